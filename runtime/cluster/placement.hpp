#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

class Node;

/// Picks the node for `new … @anywhere`: the one with the least work waiting, as far as this node knows.
///
/// That is what the node last reported, plus the creations that it has not acknowledged. A node in a long method
/// reports nothing, and so looks busier with each actor that it is sent. A node reports only to those that have sent
/// it such an actor, so other programs pay nothing.
class Placement {
public:
    explicit Placement(Node& node) noexcept : node_(node) {}

    NodeId choose();

    /// `peer` created an actor here `@anywhere`.
    void note_arrival(NodeId peer);
    /// To be called at each scheduler point.
    void report() {
        own_load_ = std::numeric_limits<std::uint64_t>::max();
        if (!listeners_.empty()) report_to_listeners();
    }

    /// Throws `ProtocolError`.
    void receive(const Pressure& pressure, NodeId peer);

private:
    struct Estimate {
        std::uint64_t sent = 0;
        std::uint64_t acknowledged = 0;
        std::uint64_t backlog = 0;
    };

    struct Listener {
        std::uint64_t arrived = 0;
        /// As last reported.
        Pressure told;
        bool is_listed = false;
    };

    void report_to_listeners();
    [[nodiscard]] std::uint64_t own_backlog() const noexcept;

    Node& node_;
    // Both are by node, and empty until they are needed.
    std::vector<Estimate> estimates_;
    std::vector<Listener> creators_;
    /// The creators that have news coming.
    std::vector<NodeId> listeners_;
    std::size_t rotation_ = 0;
    /// The least backlog since the last scheduler point, plus the actors placed here since.
    std::uint64_t own_load_ = std::numeric_limits<std::uint64_t>::max();
};

}  // namespace mosaic::detail
