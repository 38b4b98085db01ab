// The collectors that a user can choose between.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace mosaic::detail {

enum class Cycles : std::uint8_t { stop, snapshot, partial, complementary, scanflag, subspace };
inline constexpr std::array<std::string_view, 6> cycles_names = {"stop",          "snapshot", "partial",
                                                                 "complementary", "scanflag", "subspace"};

enum class SlotPolicy : std::uint8_t { copy, slide };
inline constexpr std::array<std::string_view, 2> slots_names = {"copy", "slide"};

inline constexpr Cycles default_cycles = Cycles::partial;
inline constexpr SlotPolicy default_slots = SlotPolicy::slide;

/// The others do their marking in single pauses.
constexpr bool can_use_thread(Cycles cycles) noexcept { return cycles != Cycles::stop && cycles != Cycles::subspace; }

}  // namespace mosaic::detail
