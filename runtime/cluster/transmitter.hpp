#pragma once

#include <cstdint>
#include <vector>

#include <mosaic/detail/argument_io.hpp>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

class Node;

/// Turns messages into items in the outbox, exporting the IDs in them.
class Transmitter {
public:
    explicit Transmitter(Node& node);

    /// Discards a message that is too large to cross nodes, and throws `mosaic::error`. Nothing has been exported.
    ArgumentSize measure_or_throw(Message& message);

    /// Takes the message, which goes to the proxy's home.
    void send(const Header& proxy, Message& message, int priority, const ArgumentSize& size);

    /// Takes the message, even if it throws. The caller owns one count of the new actor's proxy.
    Header& create(NodeId home, Message& constructor, int priority);

    /// For an item without a load.
    void post(NodeId peer, const Item& item);
    void post_with_id(NodeId peer, const Item& item, Header& id);

    [[nodiscard]] std::uint64_t created_on(NodeId home) const noexcept { return created_[home]; }

    /// The items so far that termination detection counts.
    [[nodiscard]] std::uint64_t work_sent() const noexcept { return work_sent_; }

private:
    template <class Carrier>
    void post_call(NodeId peer, Carrier carrier, Message& message, int priority, const ArgumentSize& size);

    Node& node_;
    /// For each node, how many actors this one has created there.
    std::vector<std::uint64_t> created_;
    std::vector<WireId> exported_;
    std::uint64_t work_sent_ = 0;
};

}  // namespace mosaic::detail
