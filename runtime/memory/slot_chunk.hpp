// A page of slot blocks, laid end to end in the order they were allocated.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include <mosaic/detail/block_pool.hpp>
#include <mosaic/detail/header.hpp>

#include "runtime/memory/mark_table.hpp"

namespace mosaic::detail {

/// The word that starts each block, just before its slots: the address of its header. It leads from a block to the one
/// pointer that must follow when it moves, and from `this` to `self`.
class BlockPrefix {
public:
    static constexpr std::size_t bytes = sizeof(Header*);

    explicit BlockPrefix(std::byte* place) noexcept : place_(place) {}
    static BlockPrefix of(void* slots) noexcept { return BlockPrefix(static_cast<std::byte*>(slots) - bytes); }

    void set_owner(Header* owner) const noexcept { std::memcpy(place_, static_cast<const void*>(&owner), bytes); }
    [[nodiscard]] Header& owner() const noexcept {
        Header* header = nullptr;
        std::memcpy(static_cast<void*>(&header), place_, bytes);
        return *header;
    }
    [[nodiscard]] void* slots() const noexcept { return place_ + bytes; }

private:
    std::byte* place_;
};

/// The room that one class's blocks take.
struct BlockShape {
    /// With the prefix.
    std::size_t bytes;
    std::uint32_t alignment;
    /// From the start of the block to the slots.
    std::uint32_t prefix;
    /// Pinned blocks are allocated one by one, outside the chunks, and never move.
    bool pinned;
    /// Whether it can move with its neighbours, by any multiple of 8 bytes and without a move constructor.
    bool moves_as_bytes;
    bool has_containers_of_ids;
};

struct SlotChunk {
    static constexpr std::uint32_t first_block = 8 + sizeof(MarkTable);

    /// The offset at which the blocks end.
    std::uint32_t top = first_block;
    std::uint32_t live_bytes = 0;
    MarkTable marks;

    BlockPrefix block_at(std::uint32_t offset) noexcept {
        return BlockPrefix(reinterpret_cast<std::byte*>(this) + offset);
    }

    /// Where a block would start, at or after `offset`.
    static std::uint32_t aligned(std::uint32_t offset, const BlockShape& shape) noexcept {
        constexpr auto prefix = static_cast<std::uint32_t>(BlockPrefix::bytes);
        return ((offset + prefix + shape.alignment - 1) & ~(shape.alignment - 1)) - prefix;
    }

    [[nodiscard]] bool has_room(const BlockShape& shape) const noexcept {
        return aligned(top, shape) + shape.bytes <= page_bytes;
    }

    void occupy(std::uint32_t offset, std::uint32_t bytes) noexcept {
        unpoison(reinterpret_cast<std::byte*>(this) + offset, bytes);
        marks.set(offset, bytes);
        live_bytes += bytes;
    }

    void vacate(std::uint32_t offset, std::uint32_t bytes) noexcept {
        marks.clear(offset, bytes);
        live_bytes -= bytes;
    }

    /// Returns the block's slots.
    void* append(Header& owner, const BlockShape& shape) noexcept {
        const std::uint32_t start = aligned(top, shape);
        const auto size = static_cast<std::uint32_t>(shape.bytes);
        occupy(start, size);
        top = start + size;
        const BlockPrefix block = block_at(start);
        block.set_owner(&owner);
        return block.slots();
    }
};
static_assert(sizeof(SlotChunk) == SlotChunk::first_block);

}  // namespace mosaic::detail
