#pragma once

#include <cstddef>

#include "runtime/collectors/slot_copier.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

class Node;

/// Decides what collection happens at a scheduler point, and times it.
class Collector {
public:
    explicit Collector(Node& node);

    /// Returns whether it has more to do at once.
    bool step(bool methods_ran);

    /// Frees all the garbage that this node can find by itself, and closes every gap between slots.
    void collect_fully();
    /// Frees all that counting has found.
    void reclaim_fully();

    [[nodiscard]] Instant next_deadline() const noexcept;
    [[nodiscard]] const SlotCopier& copier() const noexcept { return copier_; }

private:
    template <class Work>
    void pause(Phase phase, Work work);

    [[nodiscard]] std::size_t heap_bytes() const;
    [[nodiscard]] bool is_trace_due(std::size_t heap);
    [[nodiscard]] bool is_copy_due() const noexcept;
    [[nodiscard]] Instant next_timed_trace() const noexcept;
    void trace();
    void enforce_limit();
    void trim();

    Node& node_;
    SlotCopier copier_;
    /// The clock as last read. Each pause starts where the one before ended.
    Instant now_;
    /// The smallest size of the heap, without the gaps between slots, since the last trace.
    std::size_t low_water_ = 0;
    /// Whether anything that could make garbage has happened since the last trace.
    bool changed_ = false;
    Instant last_trace_end_;
    Duration last_trace_length_{0};
    Instant next_trim_;
    std::size_t outside_high_water_ = 0;
};

}  // namespace mosaic::detail
