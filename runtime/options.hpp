#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include <mosaic/detail/name.hpp>

#include "runtime/host.hpp"

namespace mosaic::detail {

struct NodeOptions {
    NodeId id = 0;
    NodeId nodes = 1;
    /// Equal on all nodes, and at least 2.
    std::uint32_t export_weight = 2;
    std::size_t heap_limit = std::numeric_limits<std::size_t>::max();
    bool check_leaks = false;
};

/// How far one step of a node goes. It may change between steps.
struct Pace {
    /// Methods between two scheduler points.
    std::size_t methods = 256;
    /// Dead objects, and messages dropped with them.
    std::size_t reclaims = 1024;
    /// Slot blocks looked at; one that is copied counts once more for each 128 bytes.
    std::size_t copies = 1024;
    /// Copying starts when the dead slot bytes exceed both this and the live ones.
    std::size_t copy_floor_bytes = std::size_t{256} << 10U;
    /// A trace starts when the heap has grown by both this and its smallest size since the last.
    std::size_t trace_floor_bytes = std::size_t{4} << 20U;
    /// Cycles that are dropped while the heap does not grow are found by a trace on the clock, at most this often.
    Duration timed_trace_interval = std::chrono::seconds(1);
    /// For tests: start at this scheduler point, whatever the sizes.
    bool force_copy = false;
    bool force_trace = false;
};

}  // namespace mosaic::detail
