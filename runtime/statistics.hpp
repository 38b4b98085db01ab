#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include <mosaic/detail/counter.hpp>

#include "runtime/host.hpp"

namespace mosaic::detail {

enum class Stat : std::uint8_t {
    actors_live,
    streams_live,
    proxies_live,
    actors_created,
    actors_failed,
    actors_muted,
    limits_raised,
    reclaimed_by_count,
    reclaimed_by_trace,
    reclaimed_by_exit,
    messages_local,
    messages_remote,
    messages_forwarded,
    messages_dropped,
    weight_exported,
    weight_returned,
    weight_exhausted,
    weight_spilled,
    weight_written_off,
    nodes_lost,
    ids_came_home,
    actors_expected,
    routes_shortened,
    routes_fenced,
    shortcuts_fenced,
    streams_bound_to_remote_streams,
    items_after_the_end,
    heap_bytes,
    slot_bytes,
    slot_space_bytes,
    bytes_copied,
    copy_collections,
    trace_collections,
    slide_collections,
    minor_collections,
    major_collections,
    young_trace_collections,
    page_trace_collections,
    cluster_trace_collections,
    cluster_traces_abandoned,
    scan_passes,
    mutator_waits,
    trace_work_between_methods,
    /// The one figure that the marker thread writes.
    trace_work_beside_methods,
    count,
};

enum class Phase : std::uint8_t { reclaim, copy, trace, barrier, full, trim, count };

/// The upper bounds of the pause histogram. One more bucket takes the rest.
inline constexpr std::array<Duration, 13> pause_bounds = {
    Duration{1'000},       Duration{10'000},        Duration{25'000},        Duration{50'000},    Duration{100'000},
    Duration{250'000},     Duration{500'000},       Duration{1'000'000},     Duration{2'500'000}, Duration{10'000'000},
    Duration{100'000'000}, Duration{1'000'000'000}, Duration{10'000'000'000}};

/// Where each figure lies in a flat array: the `Stat`s, then for each phase its buckets and its total nanoseconds.
struct StatLayout {
    static constexpr std::size_t buckets = pause_bounds.size() + 1;

    static constexpr std::size_t of(Stat stat) noexcept { return static_cast<std::size_t>(stat); }
    static constexpr std::size_t bucket(Phase phase, std::size_t index) noexcept {
        return of(Stat::count) + (static_cast<std::size_t>(phase) * (buckets + 1)) + index;
    }
    static constexpr std::size_t pause_total(Phase phase) noexcept { return bucket(phase, buckets); }
};

using StatSnapshot = std::array<std::uint64_t, StatLayout::bucket(Phase::count, 0)>;

class Statistics {
public:
    void add(Stat stat, std::uint64_t amount = 1) noexcept { values_[StatLayout::of(stat)].add(amount); }
    void subtract(Stat stat) noexcept { set(stat, get(stat) - 1); }
    void set(Stat stat, std::uint64_t value) noexcept { values_[StatLayout::of(stat)].set(value); }
    [[nodiscard]] std::uint64_t get(Stat stat) const noexcept { return values_[StatLayout::of(stat)].get(); }

    void record_pause(Phase phase, Duration pause) noexcept {
        const auto index =
            static_cast<std::size_t>(std::ranges::lower_bound(pause_bounds, pause) - pause_bounds.begin());
        values_[StatLayout::bucket(phase, index)].add(1);
        values_[StatLayout::pause_total(phase)].add(static_cast<std::uint64_t>(pause.count()));
    }

    [[nodiscard]] StatSnapshot snapshot() const noexcept {
        StatSnapshot copy{};
        std::ranges::transform(values_, copy.begin(), &Counter::get);
        return copy;
    }

private:
    std::array<Counter, std::tuple_size_v<StatSnapshot>> values_;
};

}  // namespace mosaic::detail
