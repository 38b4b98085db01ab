#pragma once

#include <optional>
#include <string>
#include <vector>

#include "node/host/tls_context.hpp"
#include "node/observer/targets.hpp"
#include "runtime/host.hpp"
#include "runtime/inspection/heap_graph.hpp"

namespace mosaic::detail::observer {

struct ClusterSnapshot {
    /// A place for each node of the cluster, if any node answered.
    std::vector<std::optional<HeapGraph>> graphs;
    /// The longest that it stopped a node.
    Duration pause{};
    /// Why graphs are missing, a line for each cause.
    std::vector<std::string> complaints;
};

/// Has all nodes capture their heaps at about the same moment, and adds the roots that were between them. Throws
/// `UsageError` if the targets are not of one cluster.
ClusterSnapshot take_cluster_snapshot(const Targets& targets, TlsContext& tls, Duration patience);

}  // namespace mosaic::detail::observer
