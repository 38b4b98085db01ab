#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/host.hpp"

namespace mosaic::detail {

class Node;

/// Asks for a cluster-wide trace when what other nodes keep alive here may be piling up. Only an object with weight
/// out can be held by a cycle that spans nodes, so a node without any never asks.
class TraceTrigger {
public:
    explicit TraceTrigger(Node& node) noexcept : node_(node) {}

    /// To be called at each scheduler point. `held` is the heap without its gaps.
    void step(std::size_t held, Instant now);
    [[nodiscard]] Instant next_deadline() const noexcept;

    /// Something happened that could have made garbage.
    void note_change() noexcept { changed_ = true; }
    void note_trace_began();
    /// `garbage_share` is the part of this node's objects that it found to be garbage.
    void note_sweep(double garbage_share);
    void note_trace_ended();

    /// How long a trace may stand still before a node that it holds up gives up on it.
    [[nodiscard]] Duration patience() const noexcept;
    /// Whether it asked for a trace as the last one ended here, and not longer ago than that.
    [[nodiscard]] bool awaits_next_trace(Instant now) const noexcept {
        return is_waiting_ && now < ended_ + patience();
    }
    [[nodiscard]] double last_garbage_share() const noexcept { return last_garbage_share_; }

private:
    Node& node_;
    /// From when it asks, or a trace begins, until one ends.
    bool is_waiting_ = false;
    bool changed_ = false;
    /// What survived the last trace, or the least since. What was born during it has yet to be tested.
    std::uint64_t exported_base_ = 0;
    std::size_t held_base_ = 0;
    Instant began_{};
    /// `never` until the first scheduler point after a trace.
    Instant timed_trace_at_ = never;
    Duration last_trace_time_{0};
    // Of the last trace that this node did not leave early.
    Duration last_whole_trace_time_{0};
    double last_garbage_share_ = 0;
    Instant ended_{};
};

}  // namespace mosaic::detail
