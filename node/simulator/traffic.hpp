#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <set>
#include <span>
#include <unordered_map>
#include <utility>
#include <variant>
#include <vector>

#include "node/mesh/member.hpp"
#include "node/simulator/timeline.hpp"

namespace mosaic::detail {

struct TrafficCounts {
    /// By the index of each item's type in `Item`.
    std::array<std::uint64_t, std::variant_size_v<Item>> items{};
    /// An ID reached a node whose release of the same object was still on its way.
    std::uint64_t reimports = 0;
    /// Two objects with the same header index were named on the wire.
    std::uint64_t reused_indexes = 0;
    /// Part of an item's load came in an earlier frame than the item.
    std::uint64_t split_loads = 0;

    template <class Kind>
    [[nodiscard]] std::uint64_t of() const {
        return items[Item(Kind{}).index()];
    }
};

/// Keeps its own account of what is on each link. With it, it checks that links deliver exactly what was sent, and
/// that no weight is made or lost. Throws `SimulationFault`.
class Traffic final : public BatchTap {
public:
    explicit Traffic(Timeline& timeline) noexcept : timeline_(timeline) {}

    void on_sent(NodeId from, NodeId to, const BatchView& batch) override;
    void on_received(NodeId from, NodeId to, const BatchView& batch) override;

    /// From now on it leaves out that node, its links and its objects.
    void forget(NodeId lost);

    /// For each object, the weight in proxies, outboxes and frames must be what its home says is out.
    void check_weights(std::span<Node* const> nodes) const;

    /// The items on links that termination detection has to wait for.
    [[nodiscard]] std::uint64_t work_in_flight() const noexcept { return work_in_flight_; }
    [[nodiscard]] const TrafficCounts& counts() const noexcept { return counts_; }

private:
    struct Link {
        std::deque<Item> items;
        /// Those of `items`. The first `ids_arrived` have come ahead of theirs, and are not imported yet.
        std::deque<WireId> ids;
        std::size_t ids_arrived = 0;
    };

    void note_import(NodeId node, const WireId& id);

    Timeline& timeline_;
    std::set<NodeId> lost_;
    std::map<std::pair<NodeId, NodeId>, Link> links_;
    /// By the node that sent them and the object.
    std::map<std::pair<NodeId, Name>, std::uint64_t> releases_in_flight_;
    /// The key last seen for each home and header index.
    std::unordered_map<std::uint64_t, std::uint64_t> keys_by_index_;
    std::uint64_t work_in_flight_ = 0;
    TrafficCounts counts_;
};

}  // namespace mosaic::detail
