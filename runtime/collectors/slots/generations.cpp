#include <algorithm>
#include <optional>

#include "runtime/collectors/slots/compactor.hpp"
#include "runtime/collectors/slots/slider.hpp"

namespace mosaic::detail {
namespace {

/// Nitta and Terashima's two generations. Blocks stay in the order of their creation, so one boundary parts the old
/// from the young: the end of the tenured chunks. A minor collection slides the young blocks up to it, and moves it
/// past them. A major one puts it back to the start first. Neither needs a second space.
class GenerationalSlider final : public Compactor {
public:
    GenerationalSlider(SlotSpace& slots, Statistics& stats) noexcept : slots_(slots), stats_(stats) {}

    [[nodiscard]] bool is_running() const noexcept override { return slider_.has_value(); }

    void consider_starting(std::size_t floor_bytes, bool thoroughly) override {
        is_major_ = thoroughly || needs_major_;
        least_gaps_ = std::min(least_gaps_, slots_.gap_bytes());
        if (!is_major_ && slots_.gap_bytes() - least_gaps_ <= floor_bytes) return;
        floor_bytes_ = floor_bytes;
        if (is_major_) slots_.old_space.swap(slots_.tenured);
        slots_.old_space.splice(slots_.old_space.end(), slots_.new_space);
        slider_.emplace(slots_, stats_, slots_.old_space, slots_.tenured);
    }

    void step(Budget& budget) override {
        if (!slider_->step(budget)) return;
        slider_.reset();
        stats_.add(is_major_ ? Stat::major_collections : Stat::minor_collections);
        // What gaps are left lie among the tenured blocks, or came since it began.
        least_gaps_ = slots_.gap_bytes() - std::min(slots_.gap_bytes(), slots_.new_space.size() * page_bytes);
        needs_major_ = !is_major_ && least_gaps_ > floor_bytes_ && is_worth_compacting(slots_, floor_bytes_);
    }

private:
    SlotSpace& slots_;
    Statistics& stats_;
    std::optional<Slider> slider_;
    bool is_major_ = false;
    bool needs_major_ = false;
    std::size_t floor_bytes_ = 0;
    std::size_t least_gaps_ = 0;
};

}  // namespace

std::unique_ptr<Compactor> make_generational_slider(SlotSpace& slots, Statistics& stats) {
    return std::make_unique<GenerationalSlider>(slots, stats);
}

}  // namespace mosaic::detail
