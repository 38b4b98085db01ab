#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <utility>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

class Node;

/// With `--on-node-loss continue`: which nodes have a request that a stream has passed on, so that it fails if one of
/// them is lost. The account is kept where the reply is due: at the requester, or at the home of a reply of ID type.
class Custodies {
public:
    explicit Custodies(Node& node) noexcept : node_(node) {}

    /// For a request that is about to go to `peer`, before it has a ticket of this node's.
    void note_leaving(Message& request, NodeId peer);
    /// For a request for an ID that has come from `peer`.
    void note_arrival(Message& request, NodeId peer);
    /// Another node has opened this stream here for the reply to a request that is still to come.
    void note_opened(const Header& stream);
    void note_answered(const Header& stream);
    /// `stream` is to be bound to `survivor`, which from then on waits for whatever that was waiting for.
    void note_binding(const Header& stream, const Header& survivor);
    void forget_stream(const Header& stream) noexcept;
    void forget_ticket(std::uint64_t ticket) noexcept;

    /// Throws `ProtocolError`.
    void receive(const Custody& custody, NodeId peer);
    void note_loss(NodeId lost);

private:
    /// Beginnings less ends, by who told of the beginning. Either may be lost, and all come in any order.
    struct Balance {
        std::int64_t by_others = 0;
        std::int64_t by_holder = 0;

        [[nodiscard]] bool is_held() const noexcept { return by_others > 0 || by_holder > 0; }
    };

    void tell(NodeId keeper, const Custody& custody);
    void tell_home(const Header& stream, NodeId holder, bool begins);
    void fail_stream(Header& stream, NodeId lost);

    Node& node_;
    /// Ticket and holder. All go when the response comes.
    std::set<std::pair<std::uint64_t, NodeId>> tickets_;
    /// By stream and holder.
    std::map<std::pair<Name, NodeId>, Balance> streams_;
};

}  // namespace mosaic::detail
