#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <span>

#include <mosaic/detail/program.hpp>

#include "runtime/host.hpp"

namespace mosaic::detail {

/// Makes descriptors and `malloc`'s memory count towards the next trace, as small garbage may hold much of either.
/// Reading them takes system calls, so a program pays only if it has a class that could free them.
class ResourceGauge {
public:
    ResourceGauge(Host& host, std::atomic<bool>& interrupted, std::span<const ClassInfo* const> classes) noexcept
        : host_(host),
          interrupted_(interrupted),
          is_needed_(std::ranges::any_of(classes, [](const ClassInfo* each) { return each->may_own_resources; })) {}

    /// Of such a class. One run of methods could otherwise use up all descriptors.
    void note_birth() noexcept {
        if (++births_ >= births_per_reading_) interrupted_.store(true, std::memory_order_relaxed);
    }

    /// To be called at each scheduler point.
    void read_if_due(Instant now) {
        if (!is_needed_ || (births_ < births_per_reading_ && now < next_reading_)) return;
        const double used = std::min(host_.descriptors_used(), most_used);
        const std::size_t foreign = host_.foreign_bytes();
        const bool is_in_play = used > idle_share || foreign != 0;
        births_per_reading_ = is_in_play ? fewest_births : most_births;
        births_ = 0;
        next_reading_ = now + reading_interval;
        foreign_bytes_ = foreign;
        scarcity_ = (1 / ((1 - used) * (1 - used))) - 1;
    }

    /// The size that traces are paced by. Whatever the heap's own, this grows by the share that starts a trace when a
    /// quarter of the free descriptors has gone.
    [[nodiscard]] std::size_t weigh(std::size_t held, std::size_t floor) const noexcept {
        if (!is_needed_) return held;
        held += foreign_bytes_;
        return held + static_cast<std::size_t>(scarcity_ * static_cast<double>(std::max(held, floor)));
    }

private:
    static constexpr Duration reading_interval = std::chrono::milliseconds(1);
    static constexpr std::size_t fewest_births = 16;
    static constexpr std::size_t most_births = 192;
    static constexpr double idle_share = 0.05;
    static constexpr double most_used = 0.97;

    Host& host_;
    std::atomic<bool>& interrupted_;
    bool is_needed_;
    std::size_t births_ = 0;
    std::size_t births_per_reading_ = fewest_births;
    Instant next_reading_{};
    std::size_t foreign_bytes_ = 0;
    double scarcity_ = 0;
};

}  // namespace mosaic::detail
