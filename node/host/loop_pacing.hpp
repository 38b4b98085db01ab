// How a node of a cluster divides its time between methods and links.
#pragma once

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstddef>

#include "node/settings/settings.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

/// A busy node sends and receives this often. Longer makes larger batches, and shorter quicker replies.
inline constexpr Duration exchange_interval = std::chrono::microseconds(50);
inline constexpr Duration longest_delivery = std::chrono::microseconds(500);

/// Links are served between runs of methods, so a run is kept short in time, however long the methods are.
constexpr std::size_t next_run_length(std::size_t length, std::size_t ran, Duration took, std::size_t most) noexcept {
    if (took > 2 * exchange_interval && ran > 1) return ran / 2;
    return ran >= length && took < exchange_interval ? std::min(2 * length, most) : length;
}

/// Short methods get as long as the delivery took, in which they can take the messages while those are still in the
/// cache. The process may have been stopped meanwhile, though, and must not then be deaf for as long again.
constexpr Duration pause_after_delivery(Duration took) noexcept { return std::min(took, longest_delivery); }

/// For all the nodes of this host together.
inline std::size_t usable_cores(const Settings& settings) {
    // An engine binds each rank to a core of its own, so one rank's mask says nothing of how many all have.
    if (settings.engine_size) return static_cast<std::size_t>(sysconf(_SC_NPROCESSORS_CONF));
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? static_cast<std::size_t>(CPU_COUNT(&cores)) : 1;
}

}  // namespace mosaic::detail
