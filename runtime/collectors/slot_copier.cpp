#include "runtime/collectors/slot_copier.hpp"

#include <utility>

#include "runtime/collectors/slide.hpp"
#include "runtime/invariant.hpp"

namespace mosaic::detail {
namespace {

constexpr std::size_t copied_bytes_per_unit = 128;

}  // namespace

void SlotCopier::start() noexcept {
    invariant(state_ == State::stopped, "one copy at a time");
    slots_.old_space.swap(slots_.new_space);
    state_ = State::dormant;
}

void SlotCopier::step(std::size_t budget) {
    state_ = State::copying;
    for (std::size_t work = 0; work < budget && !slots_.old_space.empty();) {
        SlotChunk& chunk = *slots_.old_space.front();
        if (chunk.live_bytes != 0) {
            work += pass_block(chunk);
            continue;
        }
        slots_.old_space.pop_front();
        slots_.release_chunk(chunk);
        cursor_ = SlotChunk::first_block;
        ++work;
    }
    state_ = slots_.old_space.empty() ? State::stopped : State::dormant;
    if (state_ == State::stopped) stats_.add(Stat::copy_collections);
}

std::size_t SlotCopier::pass_block(SlotChunk& chunk) {
    const BlockPrefix block = chunk.block_at(cursor_);
    if (block.is_gap()) {
        cursor_ += block.gap_bytes();
        return 1;
    }
    Header& owner = block.owner();
    const std::size_t bytes = slots_.shape(owner).bytes;
    void* const destination = slots_.allocate(owner);
    slots_.relocate(owner, owner.slots, destination);
    slots_.free(owner, std::exchange(owner.slots, destination));
    cursor_ += static_cast<std::uint32_t>(bytes);
    stats_.add(Stat::bytes_copied, bytes);
    return 1 + (bytes / copied_bytes_per_unit);
}

void SlotCopier::slide_and_swap() {
    invariant(state_ == State::dormant, "sliding interrupts a copy");
    stats_.add(Stat::bytes_copied, slide_together(slots_, slots_.old_space));
    stats_.add(Stat::slide_collections);
    slots_.old_space.swap(slots_.new_space);
    cursor_ = SlotChunk::first_block;
}

}  // namespace mosaic::detail
