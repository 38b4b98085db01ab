#include <utility>

#include "runtime/collectors/slots/compactor.hpp"
#include "runtime/collectors/slots/slider.hpp"

namespace mosaic::detail {
namespace {

/// Murayama et al.'s incremental copying. Each chunk of the old space is given back as soon as it has been passed, so
/// the two spaces never cost twice the live data.
class Copier final : public Compactor {
public:
    Copier(SlotSpace& slots, Statistics& stats) noexcept : slots_(slots), stats_(stats) {}

    [[nodiscard]] bool is_running() const noexcept override { return is_running_; }

    void consider_starting(std::size_t floor_bytes, bool thoroughly) override {
        if (!thoroughly && !is_worth_compacting(slots_, floor_bytes)) return;
        slots_.old_space.swap(slots_.new_space);
        is_running_ = true;
    }

    void step(Budget& budget) override {
        while (!slots_.old_space.empty() && budget.remains()) {
            SlotChunk& chunk = *slots_.old_space.front();
            budget.spend(2);
            if (chunk.live_bytes != 0) {
                cursor_ = chunk.marks.next_live(cursor_);
                budget.spend(copy(chunk.block_at(cursor_).owner()) / moved_bytes_per_unit);
            } else {
                slots_.release_first_chunk(slots_.old_space);
                cursor_ = 0;
            }
        }
        is_running_ = !slots_.old_space.empty();
        if (!is_running_) stats_.add(Stat::copy_collections);
    }

    /// What is left of the old space is slid together and becomes the new space, and copying goes on from the other.
    void after_stopped_trace() override {
        if (!is_running_) return;
        SlotSpace::Chunks slid;
        Budget all;
        Slider(slots_, stats_, slots_.old_space, slid).step(all);
        stats_.add(Stat::slide_collections);
        slots_.old_space = std::exchange(slots_.new_space, std::move(slid));
        cursor_ = 0;
    }

private:
    /// Returns the size of the block.
    std::size_t copy(Header& owner) {
        void* const destination = slots_.allocate(owner);
        slots_.relocate(owner, owner.slots, destination);
        slots_.free(owner, std::exchange(owner.slots, destination));
        stats_.add(Stat::bytes_copied, slots_.shape(owner).bytes);
        return slots_.shape(owner).bytes;
    }

    SlotSpace& slots_;
    Statistics& stats_;
    /// While it is set, methods run on blocks in either space, and new blocks go to the new one.
    bool is_running_ = false;
    /// No live block lies before this in the old space's first chunk.
    std::uint32_t cursor_ = 0;
};

}  // namespace

std::unique_ptr<Compactor> make_copier(SlotSpace& slots, Statistics& stats) {
    return std::make_unique<Copier>(slots, stats);
}

}  // namespace mosaic::detail
