#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>

#include "runtime/host.hpp"

namespace mosaic::detail {

/// How much of one kind of collector work may be done now. A unit is roughly a look at one object that is in the
/// cache, but one that is not costs fifty times that, so the clock has the last word.
class Budget {
public:
    static constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();

    explicit Budget(std::size_t most = unlimited) noexcept : most_(most), next_look_(most) {}

    /// It ends at the deadline, but not before `least` units.
    Budget(std::size_t most, std::size_t least, Host& clock, Instant deadline) noexcept
        : most_(most), least_(least), clock_(&clock), deadline_(deadline), next_look_(least + units_per_look) {}

    void spend(std::size_t units) noexcept { spent_ += units; }
    /// After work whose size is not known.
    void look_at_clock_next() noexcept {
        if (clock_ != nullptr) next_look_ = std::max(least_, spent_);
    }
    [[nodiscard]] std::size_t spent() const noexcept { return spent_; }

    [[nodiscard]] bool remains() {
        if (spent_ >= next_look_ && spent_ < most_) [[unlikely]] {
            next_look_ = spent_ + units_per_look;
            if (clock_->now() >= deadline_) most_ = spent_;
        }
        return spent_ < most_;
    }

private:
    static constexpr std::size_t units_per_look = 96;

    std::size_t most_;
    std::size_t least_ = 0;
    Host* clock_ = nullptr;
    Instant deadline_ = never;
    std::size_t next_look_;
    std::size_t spent_ = 0;
};

}  // namespace mosaic::detail
