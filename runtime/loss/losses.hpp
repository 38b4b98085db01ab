#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include <mosaic/object.hpp>

#include "runtime/cluster/items.hpp"
#include "runtime/requests/failure.hpp"

namespace mosaic::detail {

class Node;

/// The nodes that the program goes on without, in the order in which node 0 declared them lost.
///
/// Each loss is a cut through the survivors' histories: a node tells all the others of it before it sends anything
/// else, and takes it in before it acts on anything that was sent after it. From then on it neither hears from nor
/// sends to the lost node. Proxies for that node stay, so IDs still compare, but they lead to its tombstone.
class Losses {
public:
    explicit Losses(Node& node);

    [[nodiscard]] bool has(NodeId node) const noexcept { return is_lost_[node] != 0; }
    [[nodiscard]] bool any() const noexcept { return !nodes_.empty(); }
    [[nodiscard]] const std::vector<NodeId>& nodes() const noexcept { return nodes_; }

    /// Whether what now comes from `peer` was sent before it knew of the latest loss.
    [[nodiscard]] bool is_before_cut(NodeId peer) const noexcept { return known_to_[peer] < nodes_.size(); }

    /// On node 0.
    void declare(NodeId lost);
    /// Throws `ProtocolError`.
    void receive(const Lost& lost, NodeId peer);

    /// A failed actor that stands for all that was on the lost node.
    [[nodiscard]] Header& tombstone(NodeId lost) const { return *IdAccess::header(tombstones_.at(lost)); }
    static Failure failure_of(NodeId lost);

    /// When the node is destroyed.
    void clear() noexcept { tombstones_.clear(); }

private:
    void enter(NodeId lost);
    void cut(const Lost& lost);

    Node& node_;
    std::vector<NodeId> nodes_;
    // By node.
    std::vector<std::uint8_t> is_lost_;
    /// How many losses it has told this node of.
    std::vector<NodeId> known_to_;
    std::map<NodeId, object> tombstones_;
};

}  // namespace mosaic::detail
