#include "node/simulator/simulation.hpp"

#include <cstdlib>

#include "node/settings/settings.hpp"
#include "node/simulator/habits.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

constexpr Duration latest_boot = 100ms;
/// Far beyond any stall or delay. Without mishaps there are no heartbeats, which a long timer would make many.
constexpr Duration node_timeout = 4s;
constexpr const char* simulated_secret = "the secret of a simulation";

/// Weights are checked about this often, and more rarely as the objects to weigh grow many.
constexpr std::uint64_t events_per_weighing = 8;
constexpr std::uint64_t objects_weighed_per_event = 4;

/// For each node. Far more than a cluster needs to notice that nothing is left to do.
constexpr std::uint64_t tolerated_idle_turns = 20'000;

std::uint64_t live_headers(const Node& node) { return node.headers.live(); }

/// Grows with everything that a node does, apart from polling and collecting in vain.
std::uint64_t progress_of(const Node& node) {
    return node.scheduler.messages_run() + node.headers.freed() + node.inbox.work_received() +
           node.transmitter.work_sent() + node.stats.get(Stat::messages_dropped);
}

}  // namespace

class Simulation::Machine final : public Host {
public:
    Machine(Simulation& simulation, const Program& program, const NodeOptions& options)
        : simulation_(simulation),
          habits(simulation.chance_, simulation.options_.stress),
          node(program, options, *this) {}

    Instant now() override { return simulation_.timeline_.now(); }
    // All nodes share the C++ allocator, and what it says would depend on more than the seed.
    std::size_t outside_bytes() override { return 0; }
    void trim_outside_memory() override {}
    void report(std::string_view text) override { simulation_.stage_.report(text); }
    [[noreturn]] void exit(int status) override {
        simulation_.stage_.exit(status);
        std::abort();
    }

private:
    Simulation& simulation_;

public:
    Habits habits;
    Node node;
    /// Empty until the node has booted.
    std::optional<Member> member;
    /// A turn that was scheduled for any other time is stale.
    Instant next_turn = never;
    /// Whether that turn is for work in hand, which new events do not hurry.
    bool is_busy = false;
    /// Whether its last step left nothing to do.
    bool is_fresh = true;
    bool has_ended = false;
    bool is_lost = false;
};

Simulation::Simulation(const Program& program, const SimulationOptions& options, Stage& stage)
    : options_(options),
      stage_(stage),
      chance_(options.seed),
      network_(timeline_, chance_, options.nodes.nodes,
               [this](NodeId node) {
                   Machine& machine = *machines_[node];
                   if (std::exchange(machine.is_busy, true)) return;
                   wake(machine, timeline_.now() + machine.habits.next_pause());
               }),
      traffic_(timeline_),
      mishaps_(chance_, options.mishaps) {
    const Duration spread = chance_.scale(latest_boot);
    NodeOptions each = options.nodes;
    for (each.id = 0; each.id < each.nodes; ++each.id) {
        Machine& machine = *machines_.emplace_back(std::make_unique<Machine>(*this, program, each));
        nodes_.push_back(&machine.node);
        timeline_.schedule(timeline_.now() + chance_.up_to(spread), [this, &machine] { boot(machine); });
    }
}

Simulation::~Simulation() = default;

void Simulation::boot(Machine& machine) {
    Member& member =
        machine.member.emplace(machine.node, network_.transport_of(machine.node.options.id), Network::place_of(0),
                               simulated_secret, options_.mishaps != 0 ? node_timeout : no_timeout);
    member.tap = &traffic_;
    member.mesh().frame_limits = machine.habits.frame_limits();
    wake(machine, timeline_.now());
}

void Simulation::wake(Machine& machine, Instant when) {
    when = std::max(when, timeline_.now());
    if (when >= machine.next_turn) return;
    machine.next_turn = when;
    timeline_.schedule(when, [this, &machine] {
        if (machine.next_turn == timeline_.now() && !machine.has_ended) take_turn(machine);
    });
}

int Simulation::run() {
    while (ended_ < machines_.size()) {
        if (!timeline_.advance()) throw SimulationFault("every node is waiting, and the end was never declared");
        check_weights_if_due();
        if (!started_ || machines_.front()->has_ended) continue;
        if (const std::optional<Mishap> mishap = mishaps_.strike(nodes_)) inflict(*mishap);
    }
    const std::optional<int> status = machines_.front()->member->outcome();
    for (const std::unique_ptr<Machine>& machine : machines_) {
        if (!machine->is_lost && machine->member->outcome() != status)
            throw SimulationFault("the nodes end with different statuses");
    }
    return *status;
}

void Simulation::take_turn(Machine& machine) {
    Member& member = *machine.member;
    machine.next_turn = never;
    member.check_deadlines(timeline_.now());
    const bool busy = member.is_running() && run_node(machine);
    const NodeId id = machine.node.options.id;
    if (options_.mishaps != 0 && id != 0 && member.outcome() == status_cluster) return halt(id, true);
    if (member.outcome()) {
        machine.has_ended = true;
        ++ended_;
        return;
    }
    machine.is_busy = busy;
    const Instant deadline =
        std::min(member.next_deadline(), member.is_running() ? machine.node.next_deadline() : never);
    wake(machine, busy ? timeline_.now() + machine.habits.next_pause() : deadline);
}

bool Simulation::run_node(Machine& machine) {
    Node& node = machine.node;
    Member& member = *machine.member;
    const NodeScope scope(node);
    stage_.enter(node.options.id);
    if (node.options.id == 0 && !std::exchange(started_, true)) node.start(options_.arguments);

    const std::uint64_t progress_before = progress_of(node);
    if (machine.habits.receives_now()) member.deliver();
    // A real one runs on until it hears, but nothing that it does then can matter more than what was in flight.
    for (const NodeId lost : node.losses.nodes()) halt(lost, true);
    if (!winding_up_ && node.termination.is_about_to_tear_down()) check_end_is_not_early();
    node.pace = machine.habits.next_pace(live_headers(node));
    const bool was_idle = node.is_idle();
    // Or it would never fall asleep: each forced collection is more to do.
    if (was_idle) node.pace.force_copy = node.pace.force_thorough_copy = false;
    if (was_idle) node.pace.force_cluster_trace = false;
    if (was_idle && !machine.is_fresh) node.pace.force_trace = false;
    // The last moment at which a trace on the clock could strike.
    if (node.termination.is_about_to_tear_down()) node.pace.force_trace = chance_.one_in(2);
    const std::uint64_t progress_before_step = progress_of(node);
    const bool was_quiet = node.is_quiet();
    const bool busy = node.step();
    machine.is_fresh = !busy;
    woke_by_itself_ = woke_by_itself_ || (was_quiet && (progress_of(node) != progress_before_step || !node.is_idle()));
    if (node.verdict) {
        winding_up_ = true;
        member.stop(*node.verdict);
    }
    if (!busy || machine.habits.sends_now()) member.send_output();

    timeline_.record((progress_of(node) << 16U) | node.options.id);
    timeline_.record(node.headers.allocated() + node.stats.get(Stat::bytes_copied));
    check_end_is_coming(progress_of(node) - progress_before + static_cast<std::uint64_t>(node.collector.is_tracing()));
    return busy || member.has_input() || node.outbox.has_output();
}

void Simulation::inflict(const Mishap& mishap) {
    ++(mishap.other_end ? mishap_counts_.cuts : mishap_counts_.crashes);
    mishap_counts_.silent += static_cast<std::uint64_t>(!mishap.is_noticed);
    mishap_counts_.mid_trace += static_cast<std::uint64_t>(nodes_.front()->trace_leader.is_leading());
    mishap_counts_.mid_recount += static_cast<std::uint64_t>(nodes_.front()->recount.is_running());
    if (mishap.other_end) return network_.cut(mishap.node, *mishap.other_end, mishap.is_noticed);
    halt(mishap.node, mishap.is_noticed);
}

void Simulation::halt(NodeId node, bool is_noticed) {
    Machine& machine = *machines_[node];
    if (std::exchange(machine.is_lost, true)) return;
    ended_ += static_cast<std::size_t>(!std::exchange(machine.has_ended, true));
    had_late_loss_ = had_late_loss_ || winding_up_;
    std::erase(nodes_, &machine.node);
    network_.unplug(node, is_noticed);
    traffic_.forget(node);
    stage_.on_loss(node);
}

bool Simulation::are_losses_absorbed() const {
    return std::ranges::all_of(nodes_, [&](const Node* node) {
        return node->losses.nodes().size() == machines_.size() - nodes_.size() && !node->recount.is_running();
    });
}

void Simulation::check_end_is_not_early() {
    winding_up_ = true;
    if (nodes_.front()->losses.nodes().size() != machines_.size() - nodes_.size()) {
        had_late_loss_ = true;
        return stage_.on_teardown(Settlement::loss_pending);
    }
    if (!are_losses_absorbed()) throw SimulationFault("the end was declared before a loss was dealt with");
    traffic_.check_weights(nodes_);
    bool is_settled = traffic_.work_in_flight() == 0;
    for (Node* const node : nodes_) {
        is_settled = is_settled && node->is_quiet() && !node->back_pressure.has_waiters();
        node->outbox.peek([&](NodeId peer, const BatchView& batch) {
            is_settled = is_settled && (node->losses.has(peer) || std::ranges::none_of(batch.items, is_work));
        });
    }
    const bool may_be_unsettled = woke_by_itself_ && !options_.nodes.check_leaks;
    if (!is_settled && !may_be_unsettled) {
        throw SimulationFault("the end was declared while work was queued or in flight");
    }
    stage_.on_teardown(is_settled ? Settlement::complete : Settlement::garbage_pending);
}

void Simulation::check_end_is_coming(std::uint64_t progress) {
    idle_turns_ = progress != 0 || traffic_.work_in_flight() != 0 ? 0 : idle_turns_ + 1;
    if (idle_turns_ > tolerated_idle_turns * machines_.size()) {
        throw SimulationFault("nothing is left to do, and the end is never declared");
    }
}

void Simulation::check_weights_if_due() {
    if (winding_up_ || timeline_.happened() < next_weighing_ || !are_losses_absorbed()) return;
    traffic_.check_weights(nodes_);
    std::uint64_t objects = traffic_.work_in_flight() + links().links;
    for (const Node* const node : nodes_) objects += node->headers.index_limit() / 16 + live_headers(*node);
    next_weighing_ = timeline_.happened() + events_per_weighing + (objects / objects_weighed_per_event);
}

MeshCounts Simulation::links() const {
    MeshCounts total;
    for (const std::unique_ptr<Machine>& machine : machines_) {
        if (!machine->member) continue;
        total.links += machine->member->mesh().counts().links;
        total.crossed_dials += machine->member->mesh().counts().crossed_dials;
    }
    // Both ends count a link.
    total.links /= 2;
    return total;
}

}  // namespace mosaic::detail
