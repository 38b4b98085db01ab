#include "runtime/collectors/cycle_collector.hpp"

#include <algorithm>

#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

/// A trace that allocation does not hurry takes one part in this many of a busy node's time.
constexpr int leisurely_share = 10;
/// Cutting is faster than freeing, and growing a long work list would be a long pause.
constexpr std::size_t backlog_that_holds_a_sweep = 4096;

/// Twice the growth that a cluster-wide pass allows has methods run singly.
constexpr double halvings_per_allowance = 8;

Stat count_of(const TracePlan& plan) noexcept {
    const TracePlan::Scope scope = plan.scope;
    if (plan.is_cluster_wide) return Stat::cluster_trace_collections;
    if (scope == TracePlan::Scope::all) return Stat::trace_collections;
    return scope == TracePlan::Scope::young ? Stat::young_trace_collections : Stat::page_trace_collections;
}

}  // namespace

CycleCollector::CycleCollector(Node& node, Instant now)
    : node_(node),
      policy_(make_policy(node.options.cycles, node.headers)),
      pacer_(node.pace, node.options.heap_limit, policy_->has_light_cycle(), now) {}

bool CycleCollector::wants_step(std::size_t held, Instant now) {
    // A node that has swept before the others would otherwise run free while the next trace waits for them.
    if (!is_in_cluster_pass() && !node_.trace_trigger.awaits_next_trace(now)) excess_halvings_ = 0;
    if (!plan_) {
        std::optional<Cycle> due = pacer_.due(held, now);
        if (!due && node_.pace.force_trace) due = ++forced_cycles_ % 3 == 0 ? Cycle::thorough : Cycle::light;
        if (!due) return false;
        if (!policy_->has_light_cycle()) due = Cycle::thorough;
        begin_cycle(*due, *due == Cycle::thorough ? policy_->begin_thorough() : policy_->begin_light());
    }
    if (plan_->is_atomic) return true;
    // What the sweep frees would otherwise hide what the methods allocate, and the next pass would be as long.
    const std::uint64_t born = node_.headers.allocated() - allocated_before_;
    const std::uint64_t swept = plan_->is_tentative ? 0 : std::min(born, node_.tracer.garbage_found());
    arrears_ = pacer_.arrears(held + (swept * bytes_per_object_), node_.tracer.work_done());
    if (!plan_->is_cluster_wide) return arrears_.halvings > 0 || now >= rested_at_ || node_.queue.highest() == nullptr;

    // It takes as long as the slowest node and the longest chain of marks, which no extra work here can shorten.
    const double excess = cluster_pacer_.excess(held, node_.headers.allocated(), node_.tracer.is_sweeping());
    excess_halvings_ = std::max(0.0, excess * halvings_per_allowance);
    arrears_ = {.halvings = has_work() ? std::min(arrears_.halvings, halvings_per_allowance) : 0};
    return has_work();
}

bool CycleCollector::has_work() const noexcept {
    return is_running() && !(plan_->is_cluster_wide && node_.tracer.is_out_of_greys());
}

void CycleCollector::begin_cluster_pass(bool is_survey) {
    node_.tracer.cancel();
    cluster_pacer_.begin(node_.collector.held_bytes(), node_.headers.allocated(),
                         node_.trace_trigger.last_garbage_share(), node_.options.heap_limit);
    begin_cycle(Cycle::thorough, {.is_cluster_wide = true, .is_survey = is_survey});
}

void CycleCollector::leave_cluster_pass() {
    if (!is_in_cluster_pass()) return;
    node_.tracer.cancel();
    begin_cycle(Cycle::thorough, policy_->begin_thorough());
}

void CycleCollector::begin_cycle(Cycle cycle, const TracePlan& plan) {
    found_garbage_ = false;
    survivors_ = 0;
    pacer_.begin_cycle(cycle);
    begin_pass(plan);
}

void CycleCollector::begin_pass(const TracePlan& plan) {
    plan_ = plan;
    arrears_ = {};
    const std::uint64_t live = node_.headers.live();
    const std::uint64_t born = node_.headers.allocated() - std::exchange(allocated_before_, node_.headers.allocated());
    const std::uint64_t young = std::min(live, born + left_young_);
    const std::size_t held = node_.collector.held_bytes();
    bytes_per_object_ = sizeof(Header) + (node_.slots.moving_bytes() / std::max<std::uint64_t>(1, live));
    pacer_.begin_pass(held, plan.scope == TracePlan::Scope::young ? young : live);
    if (!plan.is_atomic) node_.tracer.begin(plan);
}

void CycleCollector::step(Instant now) {
    Tracer& tracer = node_.tracer;
    if (plan_->is_atomic) {
        Budget all;
        tracer.begin(*plan_);
        tracer.advance(all);
        if (stops_the_node()) node_.reclaimer.drain();
    } else {
        const std::uint64_t overdue = arrears_.overdue;
        node_.stats.add(Stat::mutator_waits, static_cast<std::uint64_t>(overdue != 0));
        Budget budget(node_.pace.traces, overdue, node_.host, now + node_.pace.step_time);
        if (tracer.is_sweeping() && node_.reclaimer.backlog() > backlog_that_holds_a_sweep)
            node_.reclaimer.step(budget);
        tracer.advance(budget, overdue == 0 && node_.queue.highest() != nullptr);
    }
    const Instant end = node_.host.now();
    pacer_.add_time(end - now);
    rested_at_ = now + (leisurely_share * (end - now));
    if (!tracer.is_running()) end_pass(end);
}

void CycleCollector::end_pass(Instant now) {
    const TracePlan finished = *std::exchange(plan_, std::nullopt);
    node_.stats.add(count_of(finished));
    const std::uint64_t kept = node_.tracer.candidates() - node_.tracer.garbage_found();
    survivors_ += kept;
    left_young_ = finished.is_tentative                     ? node_.tracer.garbage_found()
                  : finished.scope == TracePlan::Scope::all ? 0
                                                            : kept;
    found_garbage_ = found_garbage_ || (!finished.is_tentative && node_.tracer.garbage_found() != 0);
    if (const std::optional<TracePlan> next = policy_->follow(finished)) return begin_pass(*next);
    const double surviving_share =
        static_cast<double>(survivors_) / static_cast<double>(std::max(survivors_, node_.headers.live()) + 1);
    pacer_.end_cycle(node_.collector.held_bytes(), found_garbage_, surviving_share, now);
    // Freeing an actor can let go of an ID that no table saw, and with it a cycle that only the next trace finds.
    if (found_garbage_) pacer_.note_change();
}

bool CycleCollector::trace_all_now(Instant now) {
    node_.tracer.cancel();
    node_.reclaimer.drain();
    begin_cycle(Cycle::thorough, {.is_atomic = true});
    step(now);
    return found_garbage_;
}

}  // namespace mosaic::detail
