#include "runtime/collectors/slide.hpp"

#include <array>
#include <utility>

namespace mosaic::detail {
namespace {

/// Appends `owner`'s block to `destination`, which ends at or before it. Returns whether it moved.
bool slide_block(const SlotSpace& slots, Header& owner, SlotChunk& destination) {
    const BlockShape& shape = slots.shape(owner);
    auto* const from = static_cast<std::byte*>(owner.slots);
    auto* const to = static_cast<std::byte*>(destination.append(owner, shape));
    if (to == from) return false;
    if (&page_of<SlotChunk>(from) != &destination || to + shape.bytes <= from) {
        slots.relocate(owner, from, to);
    } else {
        // A move constructor cannot cope with overlap.
        alignas(max_moved_slot_alignment) std::array<std::byte, max_moved_slot_bytes> detour;
        slots.relocate(owner, from, detour.data());
        slots.relocate(owner, detour.data(), to);
    }
    owner.slots = to;
    return true;
}

}  // namespace

std::size_t slide_together(SlotSpace& slots, SlotSpace::Chunks& chunks) {
    std::size_t moved_bytes = 0;
    std::size_t destination = 0;
    for (SlotChunk* const source : chunks) {
        // The chunk starts afresh. The destination never passes the source, so no unread block is overwritten.
        const SlotChunk before = std::exchange(*source, SlotChunk{});
        for (std::uint32_t offset = SlotChunk::first_block; before.live_bytes != 0 && offset < before.top;) {
            const BlockPrefix block = source->block_at(offset);
            if (block.is_gap()) {
                offset += block.gap_bytes();
                continue;
            }
            Header& owner = block.owner();
            const BlockShape& shape = slots.shape(owner);
            offset += static_cast<std::uint32_t>(shape.bytes);
            if (!chunks[destination]->has_room(shape)) ++destination;
            if (slide_block(slots, owner, *chunks[destination])) moved_bytes += shape.bytes;
        }
    }
    while (!chunks.empty() && chunks.back()->live_bytes == 0) {
        slots.release_chunk(*chunks.back());
        chunks.pop_back();
    }
    for (SlotChunk* const chunk : chunks) {
        poison(reinterpret_cast<std::byte*>(chunk) + chunk->top, page_bytes - chunk->top);
    }
    return moved_bytes;
}

}  // namespace mosaic::detail
