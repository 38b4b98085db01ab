#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "runtime/host.hpp"
#include "runtime/options.hpp"

namespace mosaic::detail {

/// Slows methods to the rate that the collectors can match, by running fewer between steps, and by rests.
class Throttle {
public:
    /// How many methods may run before the next step.
    [[nodiscard]] std::size_t methods_allowed() const noexcept { return is_resting() ? 0 : methods_allowed_; }
    [[nodiscard]] bool is_resting() const noexcept { return rest_until_ != never; }
    [[nodiscard]] Instant rest_until() const noexcept { return rest_until_; }

    void run_singly() noexcept { methods_allowed_ = 1; }

    /// `halvings` is as in `Arrears`.
    void slow_by(double halvings) noexcept {
        methods_allowed_ = Pace{}.methods;
        if (halvings <= 0) [[likely]]
            return;
        methods_allowed_ = static_cast<std::size_t>(
            std::ceil(static_cast<double>(methods_allowed_) / std::exp2(std::min(halvings, 64.0))));
    }

    /// Once methods run singly, it is the rests that double.
    void begin_rest(double halvings, Instant now) noexcept {
        const int doublings = std::clamp(static_cast<int>(halvings) - halvings_to_single_methods, 0, most_doublings);
        rest_until_ = now + (least_rest * (1 << doublings));
    }

    void end_rest() noexcept { rest_until_ = never; }

private:
    static constexpr Duration least_rest = std::chrono::microseconds(50);
    static constexpr int halvings_to_single_methods = 8;
    static constexpr int most_doublings = 10;

    std::size_t methods_allowed_ = Pace{}.methods;
    Instant rest_until_ = never;
};

}  // namespace mosaic::detail
