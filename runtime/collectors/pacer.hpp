#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "runtime/collectors/arrears.hpp"
#include "runtime/host.hpp"
#include "runtime/options.hpp"

namespace mosaic::detail {

enum class Cycle : std::uint8_t { thorough, light };

/// Decides when a trace begins, and how much of it is owed for what the methods have allocated since.
/// Its sizes are of the heap without its gaps.
class Pacer {
public:
    Pacer(const Pace& pace, std::size_t heap_limit, bool has_light_cycle, Instant now) noexcept
        : pace_(pace), heap_limit_(heap_limit), has_light_cycle_(has_light_cycle), last_thorough_end_(now) {}

    /// Something happened that could have made garbage.
    void note_change() noexcept { changed_ = true; }

    /// To be called at each scheduler point between cycles.
    std::optional<Cycle> due(std::size_t held, Instant now) noexcept;
    [[nodiscard]] Instant next_deadline() const noexcept;

    void begin_cycle(Cycle cycle) noexcept;
    /// `objects` is about how many the pass will look at.
    void begin_pass(std::size_t held, std::uint64_t objects) noexcept;
    /// The pass is to be over before the heap has grown by its allowance.
    Arrears arrears(std::size_t held, std::uint64_t work_done) noexcept;
    void add_time(Duration spent) noexcept { cycle_time_ += spent; }
    /// `surviving_share` is the part of the heap that the cycle looked at and kept.
    void end_cycle(std::size_t held, bool found_garbage, double surviving_share, Instant now) noexcept;

private:
    const Pace& pace_;
    std::size_t heap_limit_;
    bool has_light_cycle_;

    /// The least that was held since the last thorough cycle, and since the last of any kind.
    std::size_t thorough_base_ = 0;
    std::size_t light_base_ = 0;
    /// What was born during the last pass, and so survived it untested.
    std::size_t floating_ = 0;
    /// What survived the last light cycle, and will be traced again by the next.
    std::size_t light_survivors_ = 0;
    bool was_fruitful_ = false;
    bool changed_ = false;
    Instant last_thorough_end_;
    Duration last_thorough_time_{0};

    // The cycle under way.
    Cycle cycle_ = Cycle::thorough;
    Duration cycle_time_{0};
    std::size_t held_at_start_ = 0;
    std::size_t growth_ = 0;
    std::size_t allowance_ = 1;
    /// Growth beyond this makes methods wait.
    std::size_t tolerance_ = 1;
    std::uint64_t expected_work_ = 0;
};

}  // namespace mosaic::detail
