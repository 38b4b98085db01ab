#include "runtime/memory/slot_space.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>

namespace mosaic::detail {
namespace {

constexpr std::size_t pooled_grain = 16;
constexpr std::size_t max_pooled_bytes = 1024;

constexpr std::size_t round_up(std::size_t value, std::size_t grain) noexcept {
    return (value + grain - 1) / grain * grain;
}

}  // namespace

BlockShape shape_of(const ClassInfo& info) noexcept {
    const std::size_t alignment = std::max(info.alignment, BlockPrefix::bytes);
    const bool pinned =
        !info.movable || info.awaits || info.bytes > max_moved_slot_bytes || alignment > max_moved_slot_alignment;
    // A pinned block is padded in front, to align the slots.
    const std::size_t prefix =
        pinned ? round_up(BlockPrefix::bytes + (info.awaits ? sizeof(Suspension) : 0), alignment) : BlockPrefix::bytes;
    // Padding counts as part of a block. As a gap, it would have a heap without garbage compacted again and again.
    return {pinned ? prefix + round_up(info.bytes, BlockPrefix::bytes) : round_up(prefix + info.bytes, alignment),
            static_cast<std::uint32_t>(alignment),
            static_cast<std::uint32_t>(prefix),
            pinned,
            info.relocate == nullptr && alignment == BlockPrefix::bytes,
            std::ranges::any_of(info.slots, [](const SlotInfo& slot) { return slot.visit_ids != nullptr; })};
}

SlotSpace::SlotSpace(PageSource& source, std::span<const ClassInfo* const> classes)
    : source_(source), classes_(classes) {
    for (const ClassInfo* const info : classes) {
        const BlockShape& shape = shapes_.emplace_back(shape_of(*info));
        BlockPool*& pool = pool_of_.emplace_back();
        if (!shape.pinned || shape.bytes > max_pooled_bytes || shape.alignment > pooled_grain) continue;
        const auto [entry, is_new] = pools_.try_emplace(round_up(shape.bytes, pooled_grain));
        pool = &entry->second;
        if (is_new) pool->open(source, entry->first);
    }
}

void SlotSpace::add_chunk() {
    std::byte* const page = source_.take();
    unpoison(page, sizeof(SlotChunk));
    new_space.push_back(::new (page) SlotChunk);
    ++chunks_;
}

void* SlotSpace::allocate_pinned(Header& owner, const BlockShape& shape) {
    void* memory = nullptr;
    if (BlockPool* const pool = pool_of_[owner.class_index]) {
        memory = pool->allocate(shape.bytes);
    } else {
        // Not operator new, whose bytes the host counts as well.
        memory = std::aligned_alloc(shape.alignment, shape.bytes);
        if (memory == nullptr) throw std::bad_alloc();
        malloced_bytes_ += shape.bytes;
        source_.note_growth(shape.bytes);
    }
    pinned_bytes_ += shape.bytes;
    void* const slots = static_cast<std::byte*>(memory) + shape.prefix;
    BlockPrefix::of(slots).set_owner(&owner);
    if (classes_[owner.class_index]->awaits) ::new (&Suspension::of(slots)) Suspension;
    return slots;
}

void SlotSpace::free_pinned(const Header& owner, void* slots, const BlockShape& shape) noexcept {
    pinned_bytes_ -= shape.bytes;
    void* const memory = static_cast<std::byte*>(slots) - shape.prefix;
    if (BlockPool* const pool = pool_of_[owner.class_index]) return pool->free(memory, shape.bytes);
    malloced_bytes_ -= shape.bytes;
    std::free(memory);
}

void SlotSpace::relocate(const Header& owner, void* from, void* to) const noexcept {
    const ClassInfo& info = *classes_[owner.class_index];
    if (info.relocate != nullptr) {
        info.relocate(from, to);
    } else {
        std::memcpy(to, from, info.bytes);
    }
}

}  // namespace mosaic::detail
