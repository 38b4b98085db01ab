#include "runtime/collectors/cluster/cluster_trace.hpp"

#include <algorithm>
#include <utility>

#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

/// It finds a header by name, or writes an item.
constexpr std::size_t units_per_shade = 4;

/// Methods cannot rest without end for a trace that moves, however long its chains are.
constexpr Duration longest_rest = std::chrono::seconds(10);
constexpr unsigned most_doublings = 6;

}  // namespace

ClusterTrace::ClusterTrace(Node& node) : node_(node), needs_fence_(node.options.nodes) {}

void ClusterTrace::receive(const Signal& signal, NodeId peer) {
    if (signal.cue == Cue::fence) return node_.transmitter.post(peer, Signal{Cue::fenced, signal.round});
    if (signal.cue == Cue::fenced) {
        if (signal.round == round_ && fences_awaited_ != 0) --fences_awaited_;
        return;
    }
    if (peer != 0) throw ProtocolError("it gives orders for a trace, and is not node 0");
    // Node 0 sent this one before it knew of a loss that has ended the round here.
    if (node_.losses.is_before_cut(peer)) return;
    order_ = signal;
}

void ClusterTrace::receive(const Shade& shade) {
    if (stage_ == Stage::counting || stage_ == Stage::marking) shaded_by_peers_.push_back(shade.target);
}

bool ClusterTrace::has_work() const noexcept {
    if (order_) return true;
    if (stage_ == Stage::outside) [[likely]]
        return false;
    const bool has_marks = !shaded_by_peers_.empty() || !node_.tracer.reached_proxies.empty();
    return (stage_ == Stage::marking && has_marks) || is_duty_done();
}

bool ClusterTrace::is_duty_done() const noexcept {
    if (duty_ == Duty::none) return false;
    if (stage_ == Stage::withdrawn) return true;
    if (duty_ == Duty::census) return node_.tracer.has_taken_census();
    if (duty_ == Duty::fences) return fences_awaited_ == 0;
    if (duty_ == Duty::sweep) return !node_.collector.cycles().is_in_cluster_pass();
    return node_.tracer.is_out_of_greys() && shaded_by_peers_.empty() && node_.tracer.reached_proxies.empty();
}

void ClusterTrace::step(Budget& budget) {
    if (order_ || !shaded_by_peers_.empty()) heard_at_ = node_.host.now();
    if (order_) obey(*std::exchange(order_, std::nullopt));
    if (stage_ == Stage::marking) carry_marks(budget);
    if (!is_duty_done()) return;
    if (duty_ == Duty::sweep) {
        const bool has_swept = stage_ == Stage::sweeping;
        leave();
        report(has_swept ? Cue::calm : Cue::failed);
    } else if (stage_ == Stage::withdrawn) {
        report(Cue::failed);
    } else if (duty_ == Duty::marks) {
        send_fences();
    } else {
        report(duty_ == Duty::fences && was_active_ ? Cue::active : Cue::calm);
    }
}

void ClusterTrace::obey(const Signal& order) {
    if (order.cue == Cue::begin || order.cue == Cue::begin_survey) {
        leave();
        round_ = order.round;
        stage_ = Stage::counting;
        duty_ = Duty::census;
        outgrown_since_ = never;
        marks_arrivals_ = true;
        node_.trace_trigger.note_trace_began();
        return node_.collector.cycles().begin_cluster_pass(order.cue == Cue::begin_survey);
    }
    if (order.round != round_ || stage_ == Stage::outside || duty_ != Duty::none) return;
    if (order.cue == Cue::abandon) return leave();
    if (order.cue == Cue::sweep) {
        begin_sweep();
        duty_ = Duty::sweep;
        return;
    }
    duty_ = Duty::marks;
    // The second order shows that all nodes' first fences have been passed.
    if (stage_ == Stage::marking) marks_arrivals_ = false;
    if (stage_ != Stage::counting) return;
    stage_ = Stage::marking;
    is_active_ = true;
}

void ClusterTrace::begin_sweep() {
    if (stage_ == Stage::withdrawn) return confirm_doubts();
    if (stage_ != Stage::marking) return;
    stage_ = Stage::sweeping;
    doublings_ -= std::min(doublings_, 1U);
    marks_arrivals_ = false;
    node_.tracer.allow_sweep();
}

void ClusterTrace::confirm_doubts() {
    node_.remote_watches.forget_doubted();
    node_.shortener.confirm_doubts();
}

void ClusterTrace::withdraw() {
    if (stage_ == Stage::outside || stage_ == Stage::withdrawn) return;
    node_.remote_watches.doubt_unmarked();
    const bool has_reported_calm = stage_ == Stage::marking && duty_ == Duty::none && !was_active_;
    if (stage_ == Stage::sweeping || has_reported_calm) node_.shortener.doubt_unmarked();
    if (stage_ == Stage::sweeping) confirm_doubts();
    stage_ = Stage::withdrawn;
    marks_arrivals_ = false;
    shaded_by_peers_.clear();
    node_.collector.cycles().leave_cluster_pass();
}

void ClusterTrace::withdraw_if_stalled(Instant now) {
    if (stage_ == Stage::outside || stage_ == Stage::withdrawn) return;
    if (has_work() || node_.collector.cycles().has_work()) heard_at_ = now;
    outgrown_since_ = std::min(outgrown_since_, now);
    const Duration patience = node_.trace_trigger.patience() * (1U << doublings_);
    const bool is_tolerable = now - heard_at_ < patience && now - outgrown_since_ < longest_rest * (1U << doublings_);
    if (is_tolerable && !node_.pace.force_withdrawal) return;
    doublings_ = std::min(doublings_ + 1, most_doublings);
    withdraw();
}

void ClusterTrace::leave() {
    const Tracer& tracer = node_.tracer;
    const double garbage_share =
        static_cast<double>(tracer.garbage_found()) / static_cast<double>(1 + tracer.candidates());
    if (stage_ == Stage::sweeping) node_.trace_trigger.note_sweep(garbage_share);
    withdraw();
    node_.remote_watches.drop_doubts();
    node_.shortener.drop_doubts();
    if (std::exchange(stage_, Stage::outside) != Stage::outside) node_.trace_trigger.note_trace_ended();
    duty_ = Duty::none;
    fences_awaited_ = 0;
}

void ClusterTrace::note_loss(std::uint64_t swept_round) {
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    order_.reset();
    // Others may have swept already, so this node's share of the garbage must not come back to life by a notice.
    if (swept_round == round_) begin_sweep();
    leave();
}

void ClusterTrace::carry_marks(Budget& budget) {
    for (; !shaded_by_peers_.empty() && budget.remains(); shaded_by_peers_.pop_front()) {
        budget.spend(units_per_shade);
        const Header* const header = node_.references.find_local(shaded_by_peers_.front());
        if (header != nullptr && node_.tracer.keep(*header)) is_active_ = true;
    }
    for (std::deque<Name>& names = node_.tracer.reached_proxies; !names.empty() && budget.remains();
         names.pop_front()) {
        budget.spend(units_per_shade);
        const Name& name = names.front();
        node_.transmitter.post(name.home, Shade{{name.key, name.origin}});
        needs_fence_[name.home] = true;
        is_active_ = true;
    }
}

void ClusterTrace::send_fences() {
    for (NodeId peer = 0; peer < node_.options.nodes; ++peer) {
        const bool may_carry_ids = marks_arrivals_ && node_.transmitter.work_sent_to(peer) != 0;
        if (node_.losses.has(peer) || !(may_carry_ids || needs_fence_[peer])) continue;
        needs_fence_[peer] = false;
        ++fences_awaited_;
        node_.transmitter.post(peer, Signal{Cue::fence, round_});
    }
    was_active_ = std::exchange(is_active_, false);
    duty_ = Duty::fences;
}

void ClusterTrace::report(Cue cue) {
    duty_ = Duty::none;
    node_.trace_leader.tell(Signal{cue, round_});
}

}  // namespace mosaic::detail
