#pragma once

#include <optional>
#include <span>
#include <string>

#include <mosaic/detail/name.hpp>
#include <mosaic/detail/program.hpp>

#include "runtime/statistics.hpp"

namespace mosaic::detail {

/// The Prometheus text form of the figures of all nodes, in the order of their numbers.
std::string format_metrics(const Program& program, std::span<const std::optional<StatSnapshot>> nodes);
/// The same for one node.
std::string format_metrics(const Program& program, NodeId node, const StatSnapshot& figures);

}  // namespace mosaic::detail
