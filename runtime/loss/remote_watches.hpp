#pragma once

#include <map>
#include <utility>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

class Node;

/// With `--on-node-loss continue`: which actors on other nodes this node's actors monitor. The list at the watched
/// actor's home would be lost with it. This one holds no counts, so it keeps nobody alive.
class RemoteWatches {
public:
    explicit RemoteWatches(Node& node) noexcept : node_(node) {}

    /// On any node: lets the watcher's node know that it has begun or ceased to watch.
    void tell(const Header& watcher, const Header& watched, bool begins);
    /// Throws `ProtocolError`.
    void receive(const Watching& watching);

    /// For a message from `peer`. If it is a notice, a loss must not repeat it.
    void note_message(const Header& watcher, Message& message, NodeId peer);
    /// For an actor that is being reclaimed.
    void forget(const Header& watcher) noexcept;

    /// When the node leaves a cluster-wide trace early: notes the watchers that the trace has not marked.
    void doubt_unmarked();
    void drop_doubts() noexcept { has_doubts_ = false; }
    /// Other nodes have swept, so those are garbage, and what they hold may have been cut.
    void forget_doubted();

    void note_loss(NodeId lost);

private:
    void notify(const Name& watcher, const Name& watched);
    [[nodiscard]] Header* find(const Name& watcher) const;

    Node& node_;
    /// By watcher and watched: whether the watcher is in doubt.
    std::map<std::pair<Name, Name>, bool> watches_;
    bool has_doubts_ = false;
};

}  // namespace mosaic::detail
