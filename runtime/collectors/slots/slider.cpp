#include "runtime/collectors/slots/slider.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "runtime/collectors/slots/compactor.hpp"

namespace mosaic::detail {
namespace {

/// A longer cluster goes in parts, so that a step can end.
constexpr std::uint32_t max_cluster_bytes = 2048;

std::byte* address_in(SlotChunk& chunk, std::uint32_t offset) noexcept {
    return reinterpret_cast<std::byte*>(&chunk) + offset;
}

}  // namespace

bool Slider::step(Budget& budget) {
    while (in_place_ != nullptr || !source_.empty()) {
        if (!budget.remains()) return false;
        budget.spend(1);
        SlotChunk& from = in_place_ != nullptr ? *in_place_ : *source_.front();
        cursor_ = from.live_bytes != 0 ? from.marks.next_live(cursor_) : page_bytes;
        if (cursor_ == page_bytes) {
            if (in_place_ == nullptr) {
                slots_.release_first_chunk(source_);
            } else {
                poison(address_in(from, from.top), page_bytes - from.top);
            }
            in_place_ = nullptr;
            cursor_ = 0;
            continue;
        }
        if (destination_.empty() || !destination_.back()->has_room(slots_.shape(from.block_at(cursor_).owner()))) {
            // From here on the destination never passes the cursor, so no unread block is overwritten.
            destination_.splice(destination_.end(), source_, source_.begin());
            from.top = SlotChunk::first_block;
            in_place_ = &from;
        }
        budget.spend(slide_cluster(from, *destination_.back()));
    }
    return true;
}

std::size_t Slider::slide_cluster(SlotChunk& from, SlotChunk& to) {
    Header& first = from.block_at(cursor_).owner();
    const BlockShape& first_shape = slots_.shape(first);
    const std::uint32_t start = SlotChunk::aligned(to.top, first_shape);
    const bool stays = &to == &from && start == cursor_;
    const std::uint32_t limit = std::min({from.marks.next_gap(cursor_, cursor_ + max_cluster_bytes) - cursor_,
                                          static_cast<std::uint32_t>(page_bytes) - start});

    // No pointer needs correcting but the one in each block's header.
    void* const old_slots = first.slots;
    std::uint32_t bytes = 0;
    std::size_t blocks = 0;
    do {
        Header& owner = from.block_at(cursor_ + bytes).owner();
        const BlockShape& shape = slots_.shape(owner);
        const bool joins =
            (stays || (shape.moves_as_bytes && first_shape.moves_as_bytes)) && bytes + shape.bytes <= limit;
        if (bytes != 0 && !joins) break;
        if (!stays) owner.slots = to.block_at(start + bytes).slots();
        bytes += static_cast<std::uint32_t>(shape.bytes);
        ++blocks;
    } while (bytes < limit);

    to.top = start + bytes;
    const std::uint32_t old_start = std::exchange(cursor_, cursor_ + bytes);
    if (stays) return blocks;
    from.vacate(old_start, bytes);
    to.occupy(start, bytes);
    if (first_shape.moves_as_bytes) {
        std::memmove(address_in(to, start), address_in(from, old_start), bytes);
    } else {
        move_block(first, old_slots, first.slots, &to == &from && start + bytes > old_start);
        to.block_at(start).set_owner(&first);
    }
    const std::uint32_t vacant = &to == &from ? std::max(old_start, to.top) : old_start;
    poison(address_in(from, vacant), cursor_ - vacant);
    stats_.add(Stat::bytes_copied, bytes);
    return blocks + (bytes / moved_bytes_per_unit);
}

void Slider::move_block(const Header& owner, void* from, void* to, bool overlaps) const noexcept {
    if (!overlaps) return slots_.relocate(owner, from, to);
    // A move constructor cannot cope with overlap.
    alignas(max_moved_slot_alignment) std::array<std::byte, max_moved_slot_bytes> detour;
    slots_.relocate(owner, from, detour.data());
    slots_.relocate(owner, detour.data(), to);
}

}  // namespace mosaic::detail
