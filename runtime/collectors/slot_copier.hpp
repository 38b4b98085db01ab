#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/memory/slot_space.hpp"
#include "runtime/statistics.hpp"

namespace mosaic::detail {

/// Gets the gaps between slot blocks back by copying the live blocks, a few at each scheduler point.
///
/// It needs no barrier: a block's only referrer is its header, and no method runs during a step. Each chunk of the
/// old space is given back as soon as it has been passed, so the two spaces never cost twice the live data.
class SlotCopier {
public:
    enum class State : std::uint8_t {
        stopped,  ///< There is only the new space.
        dormant,  ///< Methods run, on blocks in either space, and new blocks go to the new one.
        copying,  ///< Inside `step`.
    };

    SlotCopier(SlotSpace& slots, Statistics& stats) noexcept : slots_(slots), stats_(stats) {}

    [[nodiscard]] State state() const noexcept { return state_; }

    /// From stopped to dormant: all blocks are now in the old space.
    void start() noexcept;

    /// From dormant, through copying, to dormant or stopped. See `Pace::copies` for the unit.
    void step(std::size_t budget);

    /// For when a trace has freed blocks in both spaces in the middle of a copy. What is left of the old space is
    /// slid together and becomes the new space, and copying goes on from the other.
    void slide_and_swap();

private:
    /// Returns the work that it took.
    std::size_t pass_block(SlotChunk& chunk);

    SlotSpace& slots_;
    Statistics& stats_;
    State state_ = State::stopped;
    /// How far the old space's first chunk has been passed. Only gaps lie before it.
    std::uint32_t cursor_ = SlotChunk::first_block;
};

}  // namespace mosaic::detail
