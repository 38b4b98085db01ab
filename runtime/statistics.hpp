#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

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
    /// As of the last `Node::measure_queues`.
    queue_depth,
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

/// `cluster_trace_cpu` is not a kind of work: it is all the pauses of a scheduler point together, in processor time.
enum class Phase : std::uint8_t { reclaim, copy, trace, barrier, full, trim, cluster_trace_cpu, count };

/// The upper bounds of the pause histogram. One more bucket takes the rest.
inline constexpr std::array<Duration, 13> pause_bounds = {
    Duration{1'000},       Duration{10'000},        Duration{25'000},        Duration{50'000},    Duration{100'000},
    Duration{250'000},     Duration{500'000},       Duration{1'000'000},     Duration{2'500'000}, Duration{10'000'000},
    Duration{100'000'000}, Duration{1'000'000'000}, Duration{10'000'000'000}};

/// What has passed on the link to one peer, in batches. Whichever thread serves the links writes these.
enum class LinkStat : std::uint8_t { items_sent, bytes_sent, items_received, bytes_received, count };

/// Where each figure lies in a flat array: the `Stat`s, then for each phase its buckets and its total nanoseconds, then
/// the live actors of each class, and last the `LinkStat`s of each node.
struct StatLayout {
    static constexpr std::size_t buckets = pause_bounds.size() + 1;

    static constexpr std::size_t of(Stat stat) noexcept { return static_cast<std::size_t>(stat); }
    static constexpr std::size_t bucket(Phase phase, std::size_t index) noexcept {
        return of(Stat::count) + (static_cast<std::size_t>(phase) * (buckets + 1)) + index;
    }
    static constexpr std::size_t pause_total(Phase phase) noexcept { return bucket(phase, buckets); }
    static constexpr std::size_t live_of_class(std::size_t index) noexcept { return bucket(Phase::count, 0) + index; }
    static constexpr std::size_t link(std::size_t classes, std::size_t peer, LinkStat stat) noexcept {
        return live_of_class(classes) + within_links(peer, stat);
    }
    static constexpr std::size_t within_links(std::size_t peer, LinkStat stat) noexcept {
        return (peer * static_cast<std::size_t>(LinkStat::count)) + static_cast<std::size_t>(stat);
    }
};

/// Its size is the same on all nodes of a cluster.
using StatSnapshot = std::vector<std::uint64_t>;

class Statistics {
public:
    Statistics(std::size_t classes, std::size_t nodes)
        : live_by_class_(classes), links_(StatLayout::within_links(nodes, LinkStat{})) {}

    void add(Stat stat, std::uint64_t amount = 1) noexcept { values_[StatLayout::of(stat)].add(amount); }
    void subtract(Stat stat) noexcept { set(stat, get(stat) - 1); }
    void set(Stat stat, std::uint64_t value) noexcept { values_[StatLayout::of(stat)].set(value); }
    [[nodiscard]] std::uint64_t get(Stat stat) const noexcept { return values_[StatLayout::of(stat)].get(); }

    void note_birth(std::uint16_t class_index) noexcept {
        add(Stat::actors_created);
        add(Stat::actors_live);
        live_by_class_[class_index].add(1);
    }
    void note_death(std::uint16_t class_index) noexcept {
        subtract(Stat::actors_live);
        Counter& live = live_by_class_[class_index];
        live.set(live.get() - 1);
    }

    void note_sent(std::size_t peer, std::size_t items, std::size_t bytes) noexcept {
        links_[StatLayout::within_links(peer, LinkStat::items_sent)].add(items);
        links_[StatLayout::within_links(peer, LinkStat::bytes_sent)].add(bytes);
    }
    void note_received(std::size_t peer, std::size_t items, std::size_t bytes) noexcept {
        links_[StatLayout::within_links(peer, LinkStat::items_received)].add(items);
        links_[StatLayout::within_links(peer, LinkStat::bytes_received)].add(bytes);
    }

    void record_pause(Phase phase, Duration pause) noexcept {
        const auto index =
            static_cast<std::size_t>(std::ranges::lower_bound(pause_bounds, pause) - pause_bounds.begin());
        values_[StatLayout::bucket(phase, index)].add(1);
        values_[StatLayout::pause_total(phase)].add(static_cast<std::uint64_t>(pause.count()));
    }

    [[nodiscard]] StatSnapshot snapshot() const {
        StatSnapshot copy(values_.size() + live_by_class_.size() + links_.size());
        auto next = std::ranges::transform(values_, copy.begin(), &Counter::get).out;
        next = std::ranges::transform(live_by_class_, next, &Counter::get).out;
        std::ranges::transform(links_, next, &Counter::get);
        return copy;
    }

private:
    std::array<Counter, StatLayout::live_of_class(0)> values_;
    std::vector<Counter> live_by_class_;
    std::vector<Counter> links_;
};

}  // namespace mosaic::detail
