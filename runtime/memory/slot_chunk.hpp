// A page of slot blocks, laid end to end in the order they were allocated.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include <mosaic/detail/block_pool.hpp>
#include <mosaic/detail/header.hpp>

namespace mosaic::detail {

/// The word that starts each block, just before its slots: the owner's address, or an odd number for a gap.
/// With it a chunk can be walked, and `self` is found from `this`.
class BlockPrefix {
public:
    static constexpr std::size_t bytes = sizeof(Header*);

    explicit BlockPrefix(std::byte* place) noexcept : place_(place) {}
    static BlockPrefix of(void* slots) noexcept { return BlockPrefix(static_cast<std::byte*>(slots) - bytes); }

    void set_owner(Header* owner) const noexcept { std::memcpy(place_, static_cast<const void*>(&owner), bytes); }
    /// `size` includes the prefix.
    void set_gap(std::size_t size) const noexcept {
        const std::uintptr_t word = size | 1U;
        std::memcpy(place_, &word, bytes);
        poison(slots(), size - bytes);
    }

    [[nodiscard]] bool is_gap() const noexcept { return (read<std::uintptr_t>() & 1U) != 0; }
    [[nodiscard]] std::uint32_t gap_bytes() const noexcept {
        return static_cast<std::uint32_t>(read<std::uintptr_t>() - 1);
    }
    [[nodiscard]] Header& owner() const noexcept { return *read<Header*>(); }
    [[nodiscard]] void* slots() const noexcept { return place_ + bytes; }

private:
    template <class Word>
    [[nodiscard]] Word read() const noexcept {
        Word word;
        std::memcpy(static_cast<void*>(&word), place_, bytes);
        return word;
    }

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
};

struct SlotChunk {
    static constexpr std::uint32_t first_block = 8;

    /// The offset at which the blocks end.
    std::uint32_t top = first_block;
    std::uint32_t live_bytes = 0;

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

    /// Returns the block's slots, whose bytes it does not touch.
    void* append(Header& owner, const BlockShape& shape) noexcept {
        const std::uint32_t start = aligned(top, shape);
        const auto size = static_cast<std::uint32_t>(shape.bytes);
        unpoison(reinterpret_cast<std::byte*>(this) + top, start + size - top);
        if (start != top) block_at(top).set_gap(start - top);
        top = start + size;
        live_bytes += size;
        const BlockPrefix block = block_at(start);
        block.set_owner(&owner);
        return block.slots();
    }
};
static_assert(sizeof(SlotChunk) == SlotChunk::first_block);

}  // namespace mosaic::detail
