#pragma once

#include <bit>
#include <cstdint>

#include "runtime/host.hpp"

namespace mosaic::detail {

/// The last step of SplitMix64: every bit of the result depends on every bit of `value`.
constexpr std::uint64_t scramble(std::uint64_t value) noexcept {
    value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9;
    value = (value ^ (value >> 27U)) * 0x94d049bb133111eb;
    return value ^ (value >> 31U);
}

/// A simulation's only source of choices. The standard distributions differ between libraries, and a seed must not.
class Chance {
public:
    explicit Chance(std::uint64_t seed) noexcept : state_(scramble(seed)) {}

    std::uint64_t next() noexcept { return scramble(state_ += 0x9e3779b97f4a7c15); }

    /// From 0 to `limit - 1`.
    std::uint64_t below(std::uint64_t limit) noexcept { return next() % limit; }

    /// Never, if `odds` is zero.
    bool one_in(std::uint64_t odds) noexcept { return odds != 0 && below(odds) == 0; }

    /// From 1 to `most`, with each power of two as likely as any other.
    std::uint64_t scale(std::uint64_t most) noexcept {
        const std::uint64_t least = std::uint64_t{1} << below(std::bit_width(most));
        const std::uint64_t value = least + below(least);
        return value < most ? value : most;
    }

    Duration scale(Duration most) noexcept { return Duration(scale(static_cast<std::uint64_t>(most.count()))); }
    Duration up_to(Duration most) noexcept { return Duration(1 + below(static_cast<std::uint64_t>(most.count()))); }

private:
    std::uint64_t state_;
};

}  // namespace mosaic::detail
