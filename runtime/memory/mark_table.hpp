#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include <mosaic/detail/block_pool.hpp>

namespace mosaic::detail {

/// A bit for each 8 bytes of a page, set while they belong to a live block. A cluster of blocks is a run of bits.
/// Counting tells at once when a block dies, so the table is always current, and no marking pass precedes its use.
/// Offsets and sizes are in bytes.
class MarkTable {
public:
    void set(std::uint32_t offset, std::uint32_t bytes) noexcept { toggle(offset, bytes); }
    void clear(std::uint32_t offset, std::uint32_t bytes) noexcept { toggle(offset, bytes); }

    /// The first live byte at or after `offset`, or `limit` if that comes first.
    [[nodiscard]] std::uint32_t next_live(std::uint32_t offset, std::uint32_t limit = page_bytes) const noexcept {
        return find(offset, limit, 0);
    }

    /// The first byte at or after `offset` that is not live, or `limit` if that comes first.
    [[nodiscard]] std::uint32_t next_gap(std::uint32_t offset, std::uint32_t limit) const noexcept {
        return find(offset, std::min<std::uint32_t>(limit, page_bytes), all_bits);
    }

    static constexpr std::uint32_t bytes_per_bit = 8;
    static constexpr std::uint32_t bytes_per_entry = 64 * bytes_per_bit;

private:
    static constexpr std::uint64_t all_bits = ~std::uint64_t{0};

    /// The bits are all the same beforehand.
    void toggle(std::uint32_t offset, std::uint32_t bytes) noexcept {
        const std::uint32_t first = offset / bytes_per_bit;
        const std::uint32_t last = ((offset + bytes) / bytes_per_bit) - 1;
        std::uint64_t mask = all_bits << (first % 64);
        for (std::uint32_t entry = first / 64; entry < last / 64; ++entry, mask = all_bits) entries_[entry] ^= mask;
        entries_[last / 64] ^= mask & (all_bits >> (63 - (last % 64)));
    }

    [[nodiscard]] std::uint32_t find(std::uint32_t offset, std::uint32_t limit, std::uint64_t unwanted) const noexcept {
        for (; offset < limit; offset = ((offset / bytes_per_entry) + 1) * bytes_per_entry) {
            const std::uint64_t wanted =
                (entries_[offset / bytes_per_entry] ^ unwanted) >> (offset / bytes_per_bit % 64);
            if (wanted == 0) continue;
            return std::min(limit, offset + (static_cast<std::uint32_t>(std::countr_zero(wanted)) * bytes_per_bit));
        }
        return limit;
    }

    std::array<std::uint64_t, page_bytes / bytes_per_entry> entries_{};
};

}  // namespace mosaic::detail
