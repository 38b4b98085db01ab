#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>

namespace mosaic::detail {

using NodeId = std::uint16_t;

inline constexpr std::uint64_t stream_key_bit = std::uint64_t{1} << 63U;

/// The identity of an actor or stream. It is the same on every node and never an address.
struct Name {
    /// When `origin == home`: a generation in the upper half and the header's index in the lower.
    /// Otherwise how many objects `origin` had named on `home`, this one included, plus `stream_key_bit` for a stream.
    std::uint64_t key = 0;
    /// Where the object lives.
    NodeId home = 0;
    /// Who made up the name. A creator names a remote actor itself, so that `new` needs no answer.
    NodeId origin = 0;

    friend constexpr std::strong_ordering operator<=>(const Name&, const Name&) = default;

    [[nodiscard]] constexpr std::size_t hash() const noexcept {
        constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
        const std::uint64_t mixed = (key ^ (((std::uint64_t{home} << 16U) | origin) * odd)) * odd;
        return mixed ^ (mixed >> 32U);
    }
};

}  // namespace mosaic::detail
