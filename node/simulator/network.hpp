#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "node/mesh/wire.hpp"
#include "node/simulator/chance.hpp"
#include "node/simulator/timeline.hpp"

namespace mosaic::detail {

/// Wires on the virtual clock. Each direction of each wire has its own delay, and cuts its bytes into pieces of its
/// own choosing, but keeps their order.
class Network {
public:
    /// `wake` is called after each event of a node's transport.
    Network(Timeline& timeline, Chance& chance, NodeId nodes, std::function<void(NodeId)> wake);
    Network(const Network&) = delete;
    Network& operator=(const Network&) = delete;
    ~Network();

    /// It refuses dials until its `events` is set.
    Transport& transport_of(NodeId node);
    static Place place_of(NodeId node);

    /// After a short while nothing more passes between the two. With `is_noticed` their wires then break, and
    /// otherwise they only fall silent.
    void cut(NodeId one, NodeId other, bool is_noticed);
    /// The node gets no more events, and all its links are cut.
    void unplug(NodeId node, bool is_noticed);

private:
    class Port;
    class End;

    std::shared_ptr<Wire> dial(NodeId from, NodeId to);
    [[nodiscard]] bool is_cut(NodeId one, NodeId other) const;

    Timeline& timeline_;
    Chance& chance_;
    std::function<void(NodeId)> wake_;
    Duration longest_delay_;
    /// One write in this many arrives in pieces.
    std::uint64_t cutting_odds_;
    std::vector<std::unique_ptr<Port>> ports_;
    std::vector<bool> is_unplugged_;
    /// By the smaller number and the greater.
    std::map<std::pair<NodeId, NodeId>, Instant> cut_times_;
    /// All that ever were: events on the timeline point to them.
    std::vector<std::shared_ptr<End>> ends_;
};

}  // namespace mosaic::detail
