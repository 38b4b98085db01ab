#include "runtime/collectors/cluster/trace_trigger.hpp"

#include <algorithm>

#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

/// Every node pays for such a trace, so it waits longer than a node's own: for this much growth, and half as much
/// again.
constexpr std::uint64_t exported_floor = 16384;
constexpr std::size_t held_floor_bytes = std::size_t{16} << 20U;
constexpr int timed_intervals = 5;
/// Traces on the clock take at most one part in this many of the time.
constexpr int timed_cluster_trace_spacing = 100;
constexpr Duration least_patience = std::chrono::milliseconds(250);
constexpr Duration most_patience = std::chrono::seconds(2);

}  // namespace

void TraceTrigger::step(std::size_t held, Instant now) {
    const std::uint64_t exported = node_.references.ledger().objects();
    exported_base_ = std::min(exported_base_, exported);
    held_base_ = std::min(held_base_, held);
    if (is_waiting_ || exported == 0) return;
    if (timed_trace_at_ == never) {
        timed_trace_at_ = now + std::max(timed_intervals * node_.pace.timed_trace_interval,
                                         timed_cluster_trace_spacing * last_trace_time_);
    }
    const std::size_t room = (node_.options.heap_limit - std::min(node_.options.heap_limit, held_base_)) / 4;
    const bool is_due =
        exported - exported_base_ > std::max(exported_floor, exported_base_ / 2) ||
        held - held_base_ > std::min(std::max(held_floor_bytes, held_base_), std::max(room, held_base_ / 8)) ||
        now >= next_deadline() || node_.pace.force_cluster_trace;
    if (!is_due) return;
    is_waiting_ = true;
    node_.trace_leader.tell(Signal{Cue::wanted, node_.cluster_trace.round()});
}

Instant TraceTrigger::next_deadline() const noexcept {
    return changed_ && !is_waiting_ && node_.references.ledger().objects() != 0 ? timed_trace_at_ : never;
}

void TraceTrigger::note_trace_began() {
    is_waiting_ = true;
    changed_ = false;
    began_ = node_.host.now();
    exported_base_ = node_.references.ledger().objects();
    held_base_ = node_.collector.held_bytes();
}

void TraceTrigger::note_sweep(double garbage_share) {
    exported_base_ -= static_cast<std::uint64_t>(static_cast<double>(exported_base_) * garbage_share);
    held_base_ -= static_cast<std::size_t>(static_cast<double>(held_base_) * garbage_share);
    last_garbage_share_ = garbage_share;
    ended_ = node_.host.now();
    last_whole_trace_time_ = ended_ - began_;
}

Duration TraceTrigger::patience() const noexcept {
    // A silent peer may be at work on a large heap, which the time of the last trace tells of.
    return std::clamp(last_whole_trace_time_, least_patience, most_patience);
}

void TraceTrigger::note_trace_ended() {
    is_waiting_ = false;
    last_trace_time_ = node_.host.now() - began_;
    timed_trace_at_ = never;
}

}  // namespace mosaic::detail
