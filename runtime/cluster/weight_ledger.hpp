#pragma once

#include <tsl/robin_map.h>

#include <cstdint>
#include <limits>

#include <mosaic/detail/header.hpp>

#include "runtime/memory/hash_by_name.hpp"

namespace mosaic::detail {

/// Keeps exported weight in the upper bits of a header's counter. What does not fit there spills into a table of
/// 128-bit sums, so no number of exports can overflow. While any is spilled, some is in the counter as well.
class WeightLedger {
public:
    static constexpr std::uint64_t counter_capacity = std::numeric_limits<std::uint64_t>::max() / weight_unit;

    /// Returns whether any of it spilled.
    bool add(Header& header, std::uint64_t weight) {
        objects_ += static_cast<std::uint64_t>(header.counter < weight_unit);
        const std::uint64_t room = counter_capacity - in_counter(header);
        if (weight <= room) [[likely]] {
            header.counter += weight * weight_unit;
            return false;
        }
        spilled_[&header] += weight - room;
        header.counter += room * weight_unit;
        header.weight_spilled = true;
        return true;
    }

    /// Returns false, and changes nothing, if that is more than is outstanding. The counter may end at zero.
    [[nodiscard]] bool subtract(Header& header, std::uint64_t weight) {
        if (weight > outstanding(header)) return false;
        if (header.weight_spilled) [[unlikely]] {
            const auto entry = spilled_.find(&header);
            if (entry->second > weight) {
                entry.value() -= weight;
                return true;
            }
            weight -= static_cast<std::uint64_t>(entry->second);
            spilled_.erase(entry);
            header.weight_spilled = false;
        }
        header.counter -= weight * weight_unit;
        objects_ -= static_cast<std::uint64_t>(header.counter < weight_unit);
        return true;
    }

    /// Saturates at the largest 64-bit number.
    [[nodiscard]] std::uint64_t outstanding(const Header& header) const {
        if (!header.weight_spilled) [[likely]]
            return in_counter(header);
        constexpr Wide most = std::numeric_limits<std::uint64_t>::max();
        const Wide total = spilled_.at(&header) + in_counter(header);
        return static_cast<std::uint64_t>(total < most ? total : most);
    }

    /// How many have weight out.
    [[nodiscard]] std::uint64_t objects() const noexcept { return objects_; }

private:
    __extension__ using Wide = unsigned __int128;

    static std::uint64_t in_counter(const Header& header) noexcept { return header.counter / weight_unit; }

    tsl::robin_map<const Header*, Wide, HashByName> spilled_;
    std::uint64_t objects_ = 0;
};

}  // namespace mosaic::detail
