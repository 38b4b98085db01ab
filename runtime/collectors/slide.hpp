#pragma once

#include <cstddef>

#include "runtime/memory/slot_space.hpp"

namespace mosaic::detail {

/// Slides the live blocks of `chunks` towards the first, keeping their order, and gives back the chunks that this
/// empties. It needs no new page. Returns the bytes moved.
std::size_t slide_together(SlotSpace& slots, SlotSpace::Chunks& chunks);

}  // namespace mosaic::detail
