#include "runtime/memory/slot_space.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>

namespace mosaic::detail {
namespace {

constexpr std::size_t round_up(std::size_t value, std::size_t grain) noexcept {
    return (value + grain - 1) / grain * grain;
}

}  // namespace

BlockShape shape_of(const ClassInfo& info) noexcept {
    const std::size_t alignment = std::max(info.alignment, BlockPrefix::bytes);
    const bool pinned = !info.movable || info.bytes > max_moved_slot_bytes || alignment > max_moved_slot_alignment;
    // A pinned block's prefix is padded in front, to align the slots.
    const std::size_t prefix = pinned ? alignment : BlockPrefix::bytes;
    return {prefix + round_up(info.bytes, BlockPrefix::bytes), static_cast<std::uint32_t>(alignment), pinned};
}

SlotSpace::SlotSpace(PageSource& source, std::span<const ClassInfo* const> classes)
    : source_(source), classes_(classes) {
    for (const ClassInfo* const info : classes) shapes_.push_back(shape_of(*info));
}

void SlotSpace::add_chunk() {
    std::byte* const page = source_.take();
    unpoison(page, sizeof(SlotChunk));
    new_space.push_back(::new (page) SlotChunk);
}

void* SlotSpace::allocate_pinned(Header& owner, const BlockShape& shape) {
    // Not operator new, whose bytes the host counts as well.
    void* const memory = std::aligned_alloc(shape.alignment, shape.bytes);
    if (memory == nullptr) throw std::bad_alloc();
    pinned_bytes_ += shape.bytes;
    source_.note_growth(shape.bytes);
    void* const slots = static_cast<std::byte*>(memory) + shape.alignment;
    BlockPrefix::of(slots).set_owner(&owner);
    return slots;
}

void SlotSpace::free_pinned(void* slots, const BlockShape& shape) noexcept {
    pinned_bytes_ -= shape.bytes;
    std::free(static_cast<std::byte*>(slots) - shape.alignment);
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
