#include "runtime/collectors/collector.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "runtime/collectors/mark_sweep.hpp"
#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

/// A trace on the clock waits for at least this many times the length of the last trace.
constexpr int timed_trace_spacing = 100;

/// Memory that stays unused for a whole interval goes back to the system.
constexpr Duration trim_interval = 250ms;
constexpr std::size_t outside_trim_floor_bytes = std::size_t{8} << 20U;

}  // namespace

Collector::Collector(Node& node)
    : node_(node),
      copier_(node.slots, node.stats),
      now_(node.host.now()),
      last_trace_end_(now_),
      next_trim_(now_ + trim_interval) {}

template <class Work>
void Collector::pause(Phase phase, Work work) {
    const Instant start = now_;
    work();
    now_ = node_.host.now();
    node_.stats.record_pause(phase, now_ - start);
}

bool Collector::step(bool methods_ran) {
    now_ = node_.host.now();
    changed_ = changed_ || methods_ran || node_.references.take_weight_returned();

    if (node_.reclaimer.has_work()) {
        changed_ = true;
        pause(Phase::reclaim, [&] { node_.reclaimer.step(node_.pace.reclaims); });
    } else {
        node_.reclaimer.step(0);
    }

    const std::size_t heap = heap_bytes();
    node_.stats.set(Stat::heap_bytes, heap);
    if (heap > node_.options.heap_limit) {
        enforce_limit();
    } else if (is_trace_due(heap)) {
        pause(Phase::trace, [&] { trace(); });
    }

    if (copier_.state() == SlotCopier::State::stopped && is_copy_due()) copier_.start();
    if (copier_.state() == SlotCopier::State::dormant) pause(Phase::copy, [&] { copier_.step(node_.pace.copies); });

    trim();
    return copier_.state() == SlotCopier::State::dormant || node_.pages.has_condemned();
}

std::size_t Collector::heap_bytes() const {
    return node_.pages.bytes_in_use() + node_.slots.malloced_bytes() + node_.host.outside_bytes();
}

bool Collector::is_trace_due(std::size_t heap) {
    const std::size_t held = heap - node_.slots.gap_bytes();
    low_water_ = std::min(low_water_, held);
    if (node_.pace.force_trace || held - low_water_ > std::max(node_.pace.trace_floor_bytes, low_water_)) return true;
    // A trace would first finish, in one pause, what the reclaimer is doing in steps.
    return changed_ && now_ >= next_timed_trace() && !node_.reclaimer.has_work();
}

bool Collector::is_copy_due() const noexcept {
    if (node_.pace.force_copy) return node_.slots.moving_bytes() != 0;
    return node_.slots.gap_bytes() > std::max(node_.pace.copy_floor_bytes, node_.slots.moving_bytes());
}

void Collector::trace() {
    const Instant start = now_;
    node_.reclaimer.drain();
    mark_and_sweep(node_);
    // Freeing an actor can let go of an ID that no table saw, and with it a cycle that only the next trace finds.
    changed_ = node_.reclaimer.has_work();
    node_.reclaimer.drain();
    if (copier_.state() == SlotCopier::State::dormant) copier_.slide_and_swap();
    node_.stats.add(Stat::trace_collections);

    low_water_ = heap_bytes() - node_.slots.gap_bytes();
    last_trace_end_ = node_.host.now();
    last_trace_length_ = last_trace_end_ - start;
}

Instant Collector::next_timed_trace() const noexcept {
    return last_trace_end_ + std::max(node_.pace.timed_trace_interval, timed_trace_spacing * last_trace_length_);
}

void Collector::collect_fully() {
    now_ = node_.host.now();
    pause(Phase::full, [&] {
        do {
            trace();
        } while (changed_);
        if (copier_.state() == SlotCopier::State::stopped) copier_.start();
        copier_.step(std::numeric_limits<std::size_t>::max());
    });
    node_.stats.set(Stat::heap_bytes, heap_bytes());
}

void Collector::reclaim_fully() {
    now_ = node_.host.now();
    if (node_.reclaimer.has_work()) pause(Phase::reclaim, [&] { node_.reclaimer.drain(); });
}

void Collector::enforce_limit() {
    collect_fully();
    const std::size_t heap = heap_bytes();
    if (heap <= node_.options.heap_limit) return;
    node_.fail(
        fmt::format("node {} is past its heap limit: {} bytes are in use after a full collection, "
                    "with {} live actors, and --heap-limit is {} bytes",
                    node_.options.id, heap, node_.stats.get(Stat::actors_live), node_.options.heap_limit));
    node_.verdict = 1;
}

void Collector::trim() {
    const std::size_t outside = node_.host.outside_bytes() + node_.slots.malloced_bytes();
    outside_high_water_ = std::max(outside_high_water_, outside);
    if (now_ >= next_trim_) {
        next_trim_ = now_ + trim_interval;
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
    return std::min(changed_ ? next_timed_trace() : never, may_trim ? next_trim_ : never);
}

}  // namespace mosaic::detail
