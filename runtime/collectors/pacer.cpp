#include "runtime/collectors/pacer.hpp"

#include <algorithm>

namespace mosaic::detail {
namespace {

/// A thorough cycle begins when the heap has grown by this share of the live data: more if the last cycle found
/// nothing, as the program may make no cycles. A pass may let it grow by a further share. Together with the gaps
/// between slots, that keeps the peak under two and a half times the live data.
constexpr double growth_after_garbage = 0.5;
constexpr double growth_after_nothing = 0.8;
constexpr double growth_during_pass = 0.2;

/// An object is looked at in each of four stages, and one with a reference or two has those counted and followed.
constexpr std::uint64_t units_per_object = 8;

/// Methods run singly once a pass is behind by a quarter of its work.
constexpr double halvings_per_pass = 32;
constexpr double least_work_per_halving = 8192;

/// Traces on the clock take at most one part in this many of the time.
constexpr int timed_trace_spacing = 100;

std::size_t share(std::size_t bytes, double fraction) noexcept {
    return static_cast<std::size_t>(static_cast<double>(bytes) * fraction);
}

}  // namespace

std::optional<Cycle> Pacer::due(std::size_t held, Instant now) noexcept {
    thorough_base_ = std::min(thorough_base_, held);
    light_base_ = std::min(light_base_, held);
    const std::size_t live = thorough_base_ - std::min(thorough_base_, floating_);
    const std::size_t wanted =
        std::max(pace_.trace_floor_bytes, share(live, was_fruitful_ ? growth_after_garbage : growth_after_nothing));
    // Reaching the limit means a full collection in one pause.
    const std::size_t room = (heap_limit_ - std::min(heap_limit_, live)) / 2;
    const std::size_t growth = std::min(wanted, std::max(room, live / 8));
    if ((held - live > growth && held != thorough_base_) || now >= next_deadline()) return Cycle::thorough;

    const bool is_light_due = held - light_base_ > std::max(pace_.trace_floor_bytes, 2 * light_survivors_);
    return has_light_cycle_ && was_fruitful_ && is_light_due ? std::optional(Cycle::light) : std::nullopt;
}

Instant Pacer::next_deadline() const noexcept {
    if (!changed_) return never;
    return last_thorough_end_ + std::max(pace_.timed_trace_interval, timed_trace_spacing * last_thorough_time_);
}

void Pacer::begin_cycle(Cycle cycle) noexcept {
    cycle_ = cycle;
    cycle_time_ = Duration{0};
    if (cycle == Cycle::thorough) changed_ = false;
}

void Pacer::begin_pass(std::size_t held, std::uint64_t objects) noexcept {
    held_at_start_ = held;
    growth_ = 0;
    const std::size_t scope = cycle_ == Cycle::thorough ? held : held - std::min(held, thorough_base_);
    const std::size_t room = (heap_limit_ - std::min(heap_limit_, held)) / 2;
    allowance_ = 1 + std::min(room, std::max(pace_.trace_floor_bytes / 2, share(scope, growth_during_pass)));
    tolerance_ = std::max(allowance_, std::min(room, share(held, growth_during_pass)));
    expected_work_ = objects * units_per_object;
}

Arrears Pacer::arrears(std::size_t held, std::uint64_t work_done) noexcept {
    growth_ = std::max(growth_, held - std::min(held, held_at_start_));
    // A few objects can be scattered over many pages. However much is done, a pass that is not over owes more.
    const auto expected = static_cast<double>(std::max(expected_work_, work_done + (work_done / 4)));
    const auto owed_for = [&](std::size_t bytes, std::size_t bytes_for_all) {
        // Many times the expected work is as good as all of it.
        const double progress = std::min(static_cast<double>(bytes) / static_cast<double>(bytes_for_all), 1e6);
        return std::max(0.0, (progress * expected) - static_cast<double>(work_done));
    };
    return {.halvings = owed_for(growth_, allowance_) / std::max(least_work_per_halving, expected / halvings_per_pass),
            .overdue = static_cast<std::uint64_t>(owed_for(growth_ - std::min(growth_, tolerance_), tolerance_))};
}

void Pacer::end_cycle(std::size_t held, bool found_garbage, double surviving_share, Instant now) noexcept {
    was_fruitful_ = found_garbage;
    // What was born meanwhile counts towards the next.
    light_base_ = held - std::min(held, growth_);
    light_survivors_ = cycle_ == Cycle::light ? share(held, surviving_share) : 0;
    if (cycle_ != Cycle::thorough) return;
    thorough_base_ = held;
    floating_ = found_garbage ? growth_ : 0;
    last_thorough_end_ = now;
    last_thorough_time_ = cycle_time_;
}

}  // namespace mosaic::detail
