#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace mosaic::detail {

/// Holds the heap's growth during a cluster-wide pass against an allowance. What is born during one pass is the garbage
/// that the next has to find, so without a bound each would be longer than the last.
class ClusterPacer {
public:
    /// `held` is the heap without its gaps, and `born` counts all headers that were ever allocated. `garbage_share` is
    /// what the last pass found, and so what this one expects.
    void begin(std::size_t held, std::uint64_t born, double garbage_share, std::size_t heap_limit) noexcept {
        least_held_ = held;
        born_before_ = born;
        growth_per_birth_ = 0;
        const double live = static_cast<double>(held) * (1 - garbage_share);
        const std::size_t room = (heap_limit - std::min(heap_limit, held)) / 4;
        allowance_ = 1 + std::min(static_cast<double>(room), floor_bytes + (live / 5));
    }

    /// By how many allowances the heap has grown past the first. It is negative until then.
    double excess(std::size_t held, std::uint64_t born, bool is_sweeping) noexcept {
        const auto births = static_cast<double>(born - born_before_);
        if (!is_sweeping) least_held_ = std::min(least_held_, held);
        auto growth = static_cast<double>(held - std::min(held, least_held_));
        if (is_sweeping) {
            // What the sweep frees hides what is born, which is taken to stay as it did before.
            growth = std::max(growth, births * growth_per_birth_);
        } else {
            growth_per_birth_ = growth / std::max(births, least_sample);
        }
        return (growth / allowance_) - 1;
    }

private:
    static constexpr double floor_bytes = 16 << 20U;
    /// Fewer births than this say little about what each adds.
    static constexpr double least_sample = 1024;

    /// It falls while the last trace's garbage is still being freed.
    std::size_t least_held_ = 0;
    double allowance_ = 1;
    std::uint64_t born_before_ = 0;
    double growth_per_birth_ = 0;
};

}  // namespace mosaic::detail
