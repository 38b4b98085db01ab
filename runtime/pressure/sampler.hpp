#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <random>

#include <mosaic/detail/argument_io.hpp>

namespace mosaic::detail {

/// Roughly the memory that a waiting message takes.
constexpr std::size_t cost_of_message(const ArgumentSize& size) noexcept {
    constexpr std::size_t overhead = 64;
    constexpr std::size_t bytes_per_id = 32;
    return overhead + size.bytes + (size.ids * bytes_per_id);
}

/// Picks messages in proportion to their cost. The gaps vary, or a sender's rhythm could make it pick the same small
/// message of each batch.
class Sampler {
public:
    explicit Sampler(std::size_t first_gap) noexcept : left_(static_cast<std::int64_t>(first_gap)) {}

    /// Whether this message is picked. If so, `take` must follow.
    [[nodiscard]] bool spend(std::size_t cost) noexcept { return (left_ -= static_cast<std::int64_t>(cost)) < 0; }

    /// How many gaps of about this length ended in the message.
    std::size_t take(std::size_t gap) noexcept {
        const std::size_t gaps = 1 + (static_cast<std::size_t>(-left_) / gap);
        left_ += static_cast<std::int64_t>(((gaps - 1) * gap) + (gap / 2) + (random_() % (gap + 1)));
        return gaps;
    }

    void shorten_to(std::size_t gap) noexcept { left_ = std::min(left_, static_cast<std::int64_t>(2 * gap)); }

private:
    std::int64_t left_;
    // NOLINTNEXTLINE(cert-msc32-c,cert-msc51-cpp): a simulation depends on its seed alone.
    std::minstd_rand random_;
};

}  // namespace mosaic::detail
