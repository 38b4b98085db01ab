#pragma once

#include <cstdint>
#include <vector>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

class Node;

/// Notes which of a node's objects are named by the items that arrive after its heap was captured.
///
/// Nodes are captured at different moments, and a message carries no weight for its target. So two actors that pass a
/// message to and fro can look like a garbage cycle in both graphs. Once all that the peers had sent at their own
/// captures has arrived, the objects noted here are the roots that were missing. An ID of any other node's object
/// travels with weight, and shows as weight that no proxy has.
class ArrivalWatch {
public:
    explicit ArrivalWatch(const Node& node);

    void note(const BatchView& batch);

    /// By header index. A header that has been reused since the capture can pass for its predecessor.
    [[nodiscard]] std::vector<std::uint32_t> named_objects() const;

private:
    void note(const Target& target);

    const Node& node_;
    std::vector<bool> is_named_;
};

}  // namespace mosaic::detail
