#pragma once

#include <cstddef>
#include <list>
#include <map>
#include <span>
#include <vector>

#include <mosaic/detail/program.hpp>

#include "runtime/memory/page_source.hpp"
#include "runtime/memory/slot_chunk.hpp"

namespace mosaic::detail {

/// Larger blocks are pinned, which bounds the cost of copying one.
inline constexpr std::size_t max_moved_slot_bytes = std::size_t{8} << 10U;
inline constexpr std::size_t max_moved_slot_alignment = 64;

struct Activation;
struct Backlog;

/// Lies in front of the prefix of each block whose class awaits.
struct Suspension {
    /// The method that has begun and not ended.
    Activation* activation = nullptr;
    /// Owned.
    Backlog* backlog = nullptr;

    static Suspension& of(void* slots) noexcept {
        return *reinterpret_cast<Suspension*>(static_cast<std::byte*>(slots) - BlockPrefix::bytes - sizeof(Suspension));
    }
};

BlockShape shape_of(const ClassInfo& info) noexcept;

/// Where actors' slots live. Freeing a block leaves a gap; a compactor gets the gaps back.
class SlotSpace {
public:
    using Chunks = std::list<SlotChunk*>;

    SlotSpace(PageSource& source, std::span<const ClassInfo* const> classes);

    /// Room for the slots of `owner`'s class, in the new space.
    void* allocate(Header& owner) {
        const BlockShape& shape = shapes_[owner.class_index];
        if (shape.pinned) [[unlikely]]
            return allocate_pinned(owner, shape);
        if (new_space.empty() || !new_space.back()->has_room(shape)) [[unlikely]]
            add_chunk();
        moving_bytes_ += shape.bytes;
        return new_space.back()->append(owner, shape);
    }

    /// The slots must have been destroyed or moved away.
    void free(const Header& owner, void* slots) noexcept {
        const BlockShape& shape = shapes_[owner.class_index];
        if (shape.pinned) [[unlikely]]
            return free_pinned(owner, slots, shape);
        moving_bytes_ -= shape.bytes;
        auto& chunk = page_of<SlotChunk>(slots);
        std::byte* const block = static_cast<std::byte*>(slots) - BlockPrefix::bytes;
        chunk.vacate(static_cast<std::uint32_t>(block - reinterpret_cast<std::byte*>(&chunk)),
                     static_cast<std::uint32_t>(shape.bytes));
        poison(block, shape.bytes);
    }

    /// Moves `owner`'s slots between two places that do not overlap. The header is left to the caller.
    void relocate(const Header& owner, void* from, void* to) const noexcept;

    [[nodiscard]] const BlockShape& shape(const Header& owner) const noexcept { return shapes_[owner.class_index]; }
    void release_first_chunk(Chunks& chunks) noexcept {
        source_.give(chunks.front());
        chunks.pop_front();
        --chunks_;
    }

    [[nodiscard]] std::size_t moving_bytes() const noexcept { return moving_bytes_; }
    [[nodiscard]] std::size_t pinned_bytes() const noexcept { return pinned_bytes_; }
    /// The part of that which is not in the node's pages.
    [[nodiscard]] std::size_t malloced_bytes() const noexcept { return malloced_bytes_; }
    [[nodiscard]] std::size_t chunk_bytes() const noexcept { return chunks_ * page_bytes; }
    [[nodiscard]] std::size_t gap_bytes() const noexcept { return chunk_bytes() - moving_bytes_; }

    /// Blocks are allocated at the end of the last chunk.
    Chunks new_space;
    /// The chunks that a compactor has yet to pass.
    Chunks old_space;
    /// With `--slots slide`, those whose blocks have survived a collection.
    Chunks tenured;

private:
    void add_chunk();
    void* allocate_pinned(Header& owner, const BlockShape& shape);
    void free_pinned(const Header& owner, void* slots, const BlockShape& shape) noexcept;

    PageSource& source_;
    std::span<const ClassInfo* const> classes_;
    std::vector<BlockShape> shapes_;
    std::size_t chunks_ = 0;
    std::size_t moving_bytes_ = 0;
    std::size_t pinned_bytes_ = 0;
    std::size_t malloced_bytes_ = 0;
    /// For small pinned blocks, by size.
    std::map<std::size_t, BlockPool> pools_;
    /// By class; null for one that is not pooled.
    std::vector<BlockPool*> pool_of_;
};

}  // namespace mosaic::detail
