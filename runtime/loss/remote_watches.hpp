#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <utility>

#include "runtime/cluster/items.hpp"
#include "runtime/requests/notices.hpp"

namespace mosaic::detail {

class Node;

/// With `--on-node-loss continue`: where each `monitor` of this node's actors has got to. The list at the watched
/// actor's home would be lost with it. This one holds no counts, so it keeps nobody alive.
class RemoteWatches {
public:
    explicit RemoteWatches(Node& node) noexcept : node_(node) {}

    void begin(Header& watcher, const Header& watched, std::uint64_t number);

    // On any node: these let the watcher's node know.
    void tell_moved(const Header& watcher, std::uint64_t number, const Header& watched);
    void tell_ended(const Header& watcher, std::uint64_t number);
    /// The notice must be the next message to that node. Returns false if a loss is known to have given it already.
    [[nodiscard]] bool announce_notice(const Header& watcher, std::uint64_t number);

    /// These two throw `ProtocolError`.
    void receive(const WatchMoved& moved, NodeId peer);
    void receive(const WatchEnded& ended, NodeId peer);
    /// For each message from `peer` to an actor that has had entries: whether it is a notice that a loss has given.
    [[nodiscard]] bool is_repeated_notice(NodeId peer);

    /// For an actor that is being reclaimed.
    void forget(const Header& watcher) noexcept;

    /// When the node leaves a cluster-wide trace early: notes the watchers that the trace has not marked.
    void doubt_unmarked();
    void drop_doubts() noexcept { has_doubts_ = false; }
    /// Other nodes have swept, so those are garbage, and what they hold may have been cut.
    void forget_doubted();

    void note_loss(NodeId lost);

private:
    /// The watcher and the number.
    using Key = std::pair<Name, std::uint64_t>;

    struct Watch {
        Notices::Watch asked;
        Name watched;
        bool is_actor = false;
        /// The node that passed the request on to it, until its home says that the request has come.
        NodeId courier = 0;
        bool is_doubted = false;
    };

    void notify(const Name& watcher, const Watch& watch, NodeId lost);
    [[nodiscard]] Header* find(const Name& watcher) const;

    Node& node_;
    std::map<Key, Watch> watches_;
    /// By peer: the entry that goes when its notice has come.
    std::map<NodeId, Key> noticed_;
    bool has_doubts_ = false;
};

}  // namespace mosaic::detail
