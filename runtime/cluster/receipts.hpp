#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "runtime/cluster/items.hpp"
#include "runtime/scheduling/congestion.hpp"

namespace mosaic::detail {

class Node;
struct Core;

/// Back-pressure on links. A sender counts the messages that have not had their turn at the other end, and the link is
/// congested while those are too many. Nothing is ever kept off a link, so releases and marks are not held up.
class Receipts {
public:
    explicit Receipts(Node& node);

    // The sender's side.
    void note_sent(NodeId peer, const Load& load);
    /// Throws `ProtocolError`.
    void receive(const Receipt& receipt, NodeId peer);
    void note_loss(NodeId lost);

    // The receiver's side.
    void note_received(NodeId peer, const Load& load, int priority);
    /// The peer has sent to a destination here that is congested, so it gets no receipt until `release`.
    void withhold(NodeId peer, const Destination& congested);
    void release(NodeId peer);

private:
    struct Account {
        std::size_t unreceipted = 0;

        /// Since the last receipt was queued.
        std::size_t received = 0;
        int lowest_priority = max_priority;
        /// What has had its turn, and is being withheld.
        std::size_t due = 0;
        bool is_withheld = false;
    };

    static void run_turn(Core& core, Message& message);
    void pay(NodeId peer);

    Node& node_;
    /// By peer.
    std::vector<Account> accounts_;
};

}  // namespace mosaic::detail
