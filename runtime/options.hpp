#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include <mosaic/detail/name.hpp>

#include "runtime/collectors/choices.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

struct NodeOptions {
    NodeId id = 0;
    NodeId nodes = 1;
    /// Equal on all nodes, and at least 2.
    std::uint32_t export_weight = 2;
    std::size_t heap_limit = std::numeric_limits<std::size_t>::max();
    bool check_leaks = false;
    Cycles cycles = default_cycles;
    SlotPolicy slots = default_slots;
    bool collector_thread = false;
    /// `--on-node-loss continue`. Equal on all nodes.
    bool survives_loss = false;
    /// How much of one actor's messages may wait before it is muted.
    std::size_t backlog_limit = std::size_t{4} << 20U;
};

/// How far one step of a node goes. It may change between steps.
struct Pace {
    /// Methods between two scheduler points.
    std::size_t methods = 256;
    /// So many runs of that length may go without a scheduler point, while there is nothing to collect.
    std::size_t undisturbed_runs = 1;
    /// How long each kind of collector work goes on at a scheduler point.
    Duration step_time = std::chrono::microseconds(15);
    /// For tests: limits in the units of `Budget`.
    std::size_t reclaims = std::numeric_limits<std::size_t>::max();
    std::size_t copies = std::numeric_limits<std::size_t>::max();
    std::size_t traces = std::numeric_limits<std::size_t>::max();
    /// Slots are not moved for fewer bytes of gaps than this.
    std::size_t copy_floor_bytes = std::size_t{256} << 10U;
    /// No trace starts for less growth than this.
    std::size_t trace_floor_bytes = std::size_t{2} << 20U;
    /// Cycles that are dropped while the heap does not grow are found by a trace on the clock, at most this often.
    Duration timed_trace_interval = std::chrono::seconds(1);
    /// For tests: start at this scheduler point, whatever the sizes.
    bool force_copy = false;
    bool force_thorough_copy = false;
    bool force_trace = false;
    bool force_cluster_trace = false;
    bool force_withdrawal = false;
};

}  // namespace mosaic::detail
