#pragma once

#include <cstdint>

#include "runtime/collectors/budget.hpp"
#include "runtime/memory/slot_space.hpp"
#include "runtime/statistics.hpp"

namespace mosaic::detail {

/// Slides the live blocks of one list of chunks to the end of another, keeping their order. It takes no new page: a
/// source chunk is given back, or becomes the next destination. Its time follows the live data, as the mark tables let
/// it step over gaps, and an empty chunk is not looked into at all.
class Slider {
public:
    Slider(SlotSpace& slots, Statistics& stats, SlotSpace::Chunks& source, SlotSpace::Chunks& destination) noexcept
        : slots_(slots), stats_(stats), source_(source), destination_(destination) {}

    /// Returns whether it is done. Blocks may be freed between steps.
    bool step(Budget& budget);

private:
    /// Moves the block at the cursor and, if they can go as bytes, its neighbours. Returns the work that it took.
    std::size_t slide_cluster(SlotChunk& from, SlotChunk& to);
    void move_block(const Header& owner, void* from, void* to, bool overlaps) const noexcept;

    SlotSpace& slots_;
    Statistics& stats_;
    SlotSpace::Chunks& source_;
    SlotSpace::Chunks& destination_;
    /// The chunk being read, if it has already become the last of the destination.
    SlotChunk* in_place_ = nullptr;
    /// Every block before this in the chunk being read has been dealt with.
    std::uint32_t cursor_ = 0;
};

}  // namespace mosaic::detail
