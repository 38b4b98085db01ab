#pragma once

#include <algorithm>
#include <memory>

#include "runtime/collectors/arrears.hpp"
#include "runtime/collectors/budget.hpp"
#include "runtime/memory/slot_space.hpp"
#include "runtime/statistics.hpp"

namespace mosaic::detail {

/// `--slots`: gets the gaps between slot blocks back by moving the live blocks, a few at each scheduler point.
/// It needs no barrier: a block's only referrer is its header, and no method runs during a step.
class Compactor {
public:
    Compactor() = default;
    Compactor(const Compactor&) = delete;
    Compactor& operator=(const Compactor&) = delete;
    virtual ~Compactor() = default;

    [[nodiscard]] virtual bool is_running() const noexcept = 0;

    /// Starts if enough gaps have opened. With `thoroughly` it starts in any case, and will close them all.
    virtual void consider_starting(std::size_t floor_bytes, bool thoroughly) = 0;
    virtual void step(Budget& budget) = 0;

    /// A trace has stopped the node and freed blocks everywhere.
    virtual void after_stopped_trace() {}
};

std::unique_ptr<Compactor> make_copier(SlotSpace& slots, Statistics& stats);
std::unique_ptr<Compactor> make_generational_slider(SlotSpace& slots, Statistics& stats);

/// A block that is moved counts once more for each this many bytes.
inline constexpr std::size_t moved_bytes_per_unit = 64;

/// Whether the gaps are worth a pass over all the live blocks.
inline bool is_worth_compacting(const SlotSpace& slots, std::size_t floor_bytes) noexcept {
    return slots.gap_bytes() > std::max(floor_bytes, slots.moving_bytes() / 2);
}

/// While a pass is under way, gaps open behind it. Methods slow down as those approach the live bytes.
inline Arrears arrears_of(const SlotSpace& slots) noexcept {
    constexpr std::size_t floor_bytes = std::size_t{4} << 20U;
    constexpr double tolerated_share = 0.75;
    constexpr double halvings_per_share = 16;
    const double share =
        static_cast<double>(slots.gap_bytes()) / static_cast<double>(floor_bytes + slots.moving_bytes());
    return {.halvings = std::max(0.0, share - tolerated_share) * halvings_per_share};
}

}  // namespace mosaic::detail
