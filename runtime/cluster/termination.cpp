#include "runtime/cluster/termination.hpp"

#include <algorithm>

#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

/// While waves find work in flight, the gap between them doubles from the first of these to the second.
constexpr Duration shortest_gap = 50us;
constexpr Duration longest_gap = 20ms;

}  // namespace

Termination::Termination(Node& node) : node_(node), awaited_(node.options.id == 0 ? node.options.nodes : 0) {}

bool Termination::step() {
    if (task_) {
        perform(*std::exchange(task_, std::nullopt));
        return true;
    }
    if (std::exchange(owes_tally_, false)) {
        const Tally tally{node_.transmitter.work_sent(),
                          node_.inbox.work_received(),
                          node_.headers.freed() + node_.scheduler.messages_run(),
                          node_.failed,
                          node_.activations.waiting() != 0,
                          node_.back_pressure.has_waiters()};
        if (node_.options.id == 0) {
            add_tally(tally, 0);
        } else {
            node_.transmitter.post(0, tally);
        }
    }
    if (node_.options.id != 0 || awaited_count_ != 0) return false;
    if (std::exchange(wave_is_out_, false)) {
        conclude_wave();
        return true;
    }
    const Instant now = node_.host.now();
    if (!next_wave_) next_wave_ = now + wave_gap_;
    if (now < *next_wave_) return false;
    start_wave(Task::count);
    return true;
}

Instant Termination::next_deadline() const noexcept { return next_wave_.value_or(never); }

void Termination::perform(Task task) {
    switch (task) {
    case Task::count: break;
    case Task::relax: node_.back_pressure.relax_all(); break;
    case Task::tear_down: node_.teardown.run(); break;
    case Task::audit: node_.teardown.audit()->start(); break;
    case Task::report_leaks: node_.teardown.audit()->report(); break;
    }
}

void Termination::start_wave(Task task) {
    wave_ = {};
    wave_is_out_ = true;
    next_wave_.reset();
    is_wave_trusted_ = true;
    for (NodeId peer = 0; peer < node_.options.nodes; ++peer) awaited_[peer] = !node_.losses.has(peer);
    awaited_count_ = awaited_.size() - node_.losses.nodes().size();
    for (NodeId peer = 1; peer < node_.options.nodes; ++peer) node_.transmitter.post(peer, Poll{task});
    task_ = task;
    owes_tally_ = true;
}

void Termination::add_tally(const Tally& tally, NodeId node) {
    awaited_[node] = false;
    --awaited_count_;
    wave_.sent += tally.sent;
    wave_.received += tally.received;
    wave_.changes += tally.changes;
    wave_.awaiting = wave_.awaiting || tally.awaiting;
    wave_.held_up = wave_.held_up || tally.held_up;
    wave_.failed = wave_.failed || tally.failed;
}

void Termination::conclude_wave() {
    // Teardown sends nothing, and the report only what precedes a tally, so one wave sees them through.
    if (stage_ == Stage::tearing_down && may_audit_) return enter(Stage::auditing, Task::audit);
    if (stage_ == Stage::reporting || (is_over() && !may_audit_)) {
        if (stage_ == Stage::reporting) node_.teardown.audit()->chains().report();
        node_.verdict = wave_.failed ? 1 : 0;
        return;
    }
    if (!is_wave_trusted_) return;
    const bool was_confirming = received_before_.has_value();
    if (received_before_ == wave_.sent) return on_quiescence();
    received_before_.reset();
    if (wave_.received == wave_.sent && !was_confirming) {
        received_before_ = wave_.received;
        return start_wave(Task::count);
    }
    wave_gap_ = std::clamp(2 * wave_gap_, shortest_gap, longest_gap);
}

void Termination::on_quiescence() {
    if (stage_ == Stage::auditing) return enter(Stage::reporting, Task::report_leaks);
    if (wave_.held_up) return enter(stage_, Task::relax);
    // A method that awaits may be waiting for a request in a stream that is garbage, and freeing that fails the
    // request.
    const bool must_collect = node_.options.check_leaks || wave_.awaiting;
    // What a trace frees can let go of IDs that no table saw, so collection repeats until nothing changes.
    const bool may_find_garbage = stage_ == Stage::running || wave_.changes != changes_before_collecting_;
    if (!must_collect || !may_find_garbage) {
        may_audit_ = node_.options.check_leaks && !wave_.awaiting;
        return enter(Stage::tearing_down, Task::tear_down);
    }
    changes_before_collecting_ = wave_.changes;
    stage_ = Stage::collecting;
    wave_gap_ = Duration{0};
    node_.trace_leader.request(false, [] {});
}

void Termination::distrust_tallies() noexcept {
    is_wave_trusted_ = false;
    received_before_.reset();
}

void Termination::note_loss(NodeId lost) noexcept {
    if (node_.options.id != 0) return;
    distrust_tallies();
    if (awaited_[lost]) add_tally({}, lost);
    // What it held may have been the last that held some garbage, and too late for a recount it would pass for a leak.
    if (stage_ == Stage::collecting) stage_ = Stage::running;
    may_audit_ = false;
}

void Termination::enter(Stage stage, Task task) {
    stage_ = stage;
    received_before_.reset();
    wave_gap_ = Duration{0};
    start_wave(task);
}

void Termination::receive(const Poll& poll, NodeId peer) {
    if (peer != 0 || owes_tally_) throw ProtocolError("it polls out of turn");
    const bool needs_audit = poll.task == Task::audit || poll.task == Task::report_leaks;
    const bool possible =
        needs_audit ? node_.teardown.audit() != nullptr : poll.task == Task::count || !node_.teardown.has_begun();
    if (!possible) throw ProtocolError("it asks for a stage of the program's end out of order");
    task_ = poll.task;
    owes_tally_ = true;
}

void Termination::receive(const Tally& tally, NodeId peer) {
    if (node_.options.id != 0 || !awaited_[peer]) throw ProtocolError("it sends a tally that nobody asked for");
    add_tally(tally, peer);
}

}  // namespace mosaic::detail
