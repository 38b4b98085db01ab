#include "runtime/collectors/collector.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

/// Memory that stays unused for a whole interval goes back to the system.
constexpr Duration trim_interval = 250ms;
constexpr std::size_t outside_trim_floor_bytes = std::size_t{8} << 20U;

}  // namespace

Collector::Collector(Node& node)
    : node_(node),
      now_(node.host.now()),
      resources_(node.host, node.interrupted, node.program.classes),
      cycles_(node, now_),
      compactor_(node.options.slots == SlotPolicy::copy ? make_copier(node.slots, node.stats)
                                                        : make_generational_slider(node.slots, node.stats)),
      next_trim_(now_ + trim_interval) {}

template <class Work>
void Collector::pause(Phase phase, Work work) {
    const Instant start = now_;
    work();
    now_ = node_.host.now();
    node_.stats.record_pause(phase, now_ - start);
}

bool Collector::step(bool methods_ran) {
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    // The processor's clock takes a system call to read, so it is left alone at other times.
    const bool is_in_cluster_pass = cycles_.is_in_cluster_pass();
    const Duration cpu_before = is_in_cluster_pass ? node_.host.cpu_time() : Duration{};
    now_ = node_.host.now();
    const Instant start = now_;
    if (node_.references.take_weight_returned() || methods_ran || node_.reclaimer.has_work()) note_change();

    reclaim();
    std::size_t heap = heap_bytes();
    if (heap > node_.options.heap_limit) heap = enforce_limit();
    node_.stats.set(Stat::heap_bytes, heap);
    resources_.read_if_due(now_);
    trace(resources_.weigh(heap - gap_bytes(), node_.pace.trace_floor_bytes));
    compact();
    trim();
    if (is_in_cluster_pass && now_ != start) [[unlikely]]
        node_.stats.record_pause(Phase::cluster_trace_cpu, node_.host.cpu_time() - cpu_before);

    throttle(methods_ran);
    return cycles_.has_work() || node_.cluster_trace.has_work() || compactor_->is_running() ||
           node_.pages.has_condemned();
}

void Collector::throttle(bool methods_ran) noexcept {
    const double halvings = std::max({cycles_.halvings(), node_.reclaimer.arrears().halvings,
                                      compactor_->is_running() ? arrears_of(node_.slots).halvings : 0});
    // `mosaic::collect` waits for the reclaimer's list to be empty, which steady garbage could put off for ever.
    if (node_.survey.has_work()) {
        throttle_.run_singly();
    } else {
        throttle_.slow_by(halvings);
    }
    if (!cycles_.is_outgrown() || now_ >= throttle_.rest_until()) throttle_.end_rest();
    if (cycles_.is_outgrown() && methods_ran) {
        throttle_.begin_rest(halvings, now_);
        node_.stats.add(Stat::mutator_waits);
    }
}

void Collector::note_change() noexcept {
    cycles_.note_change();
    node_.trace_trigger.note_change();
}

std::size_t Collector::heap_bytes() const {
    return node_.pages.bytes_in_use() + node_.slots.malloced_bytes() + node_.host.outside_bytes();
}

std::size_t Collector::held_bytes() const {
    return resources_.weigh(heap_bytes() - gap_bytes(), node_.pace.trace_floor_bytes);
}

std::size_t Collector::gap_bytes() const { return node_.slots.gap_bytes() + node_.headers.gap_bytes(); }

void Collector::reclaim() {
    node_.reclaimer.take_stock();
    if (!node_.reclaimer.has_work()) return;
    const std::uint64_t overdue = node_.reclaimer.arrears().overdue;
    node_.stats.add(Stat::mutator_waits, static_cast<std::uint64_t>(overdue != 0));
    Budget budget(node_.pace.reclaims, overdue, node_.host, now_ + node_.pace.step_time);
    pause(Phase::reclaim, [&] { node_.reclaimer.step(budget); });
}

void Collector::trace(std::size_t held) {
    if (cycles_.is_outgrown() || node_.pace.force_withdrawal) node_.cluster_trace.withdraw_if_stalled(now_);
    if (node_.cluster_trace.has_work()) [[unlikely]] {
        Budget budget(node_.pace.traces, 0, node_.host, now_ + node_.pace.step_time);
        pause(Phase::trace, [&] { node_.cluster_trace.step(budget); });
    }
    node_.trace_trigger.step(held, now_);
    if (!cycles_.wants_step(held, now_)) return;
    pause(Phase::trace, [&] {
        const bool stops_the_node = cycles_.stops_the_node();
        cycles_.step(now_);
        if (stops_the_node) compactor_->after_stopped_trace();
    });
}

void Collector::compact() {
    const Pace& pace = node_.pace;
    if (!compactor_->is_running()) {
        compactor_->consider_starting(pace.force_copy ? 0 : pace.copy_floor_bytes, pace.force_thorough_copy);
    }
    if (!compactor_->is_running()) return;
    Budget budget(pace.copies, 0, node_.host, now_ + pace.step_time);
    pause(Phase::copy, [&] { compactor_->step(budget); });
}

void Collector::collect_fully() {
    pause(Phase::full, [&] {
        node_.cluster_trace.withdraw();
        while (cycles_.trace_all_now(node_.host.now())) continue;
        Budget all;
        compactor_->after_stopped_trace();
        if (compactor_->is_running()) compactor_->step(all);
        compactor_->consider_starting(0, true);
        compactor_->step(all);
        return_spare_messages();
    });
}

std::size_t Collector::enforce_limit() {
    collect_fully();
    const std::size_t heap = heap_bytes();
    if (heap <= node_.options.heap_limit) return heap;
    node_.fail(
        fmt::format("node {} is past its heap limit: {} bytes are in use after a full collection, "
                    "with {} live actors, and --heap-limit is {} bytes",
                    node_.options.id, heap, node_.stats.get(Stat::actors_live), node_.options.heap_limit));
    node_.verdict = 1;
    return heap;
}

void Collector::return_spare_messages() noexcept {
    for (MessagePool& pool : node_.message_pools) pool.return_spares();
    node_.reply_pool.return_spares();
}

void Collector::trim() {
    const std::size_t outside = node_.host.outside_bytes() + node_.slots.malloced_bytes();
    outside_high_water_ = std::max(outside_high_water_, outside);
    if (now_ >= next_trim_) {
        next_trim_ = now_ + trim_interval;
        return_spare_messages();
        node_.pages.age();
        if (outside_high_water_ - outside > std::max(outside_trim_floor_bytes, outside)) {
            outside_high_water_ = outside;
            pause(Phase::trim, [&] { node_.host.trim_outside_memory(); });
        }
    }
    if (node_.pages.has_condemned()) pause(Phase::trim, [&] { node_.pages.release_condemned(); });
}

Instant Collector::next_deadline() const noexcept {
    const bool may_trim = node_.pages.has_spare() || outside_high_water_ > outside_trim_floor_bytes;
    return std::min({throttle_.rest_until(), cycles_.next_deadline(), node_.trace_trigger.next_deadline(),
                     may_trim ? next_trim_ : never});
}

}  // namespace mosaic::detail
