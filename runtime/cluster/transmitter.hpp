#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <mosaic/detail/argument_io.hpp>
#include <mosaic/detail/program.hpp>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

class Node;

/// Turns messages into items in the outbox, exporting the IDs in them. What is for a lost node is dropped.
class Transmitter {
public:
    explicit Transmitter(Node& node);

    /// Why arguments of this size cannot go to another node, as in "take 5 bytes, and …", if they cannot.
    static std::optional<std::string> excess_of(const ArgumentSize& size);
    /// Discards a message that is too large, and throws `mosaic::error`. Nothing has been exported.
    ArgumentSize measure_or_throw(Message& message);

    /// Takes the message, which goes to the proxy's home. If there is no memory for it, this does nothing and returns
    /// false.
    [[nodiscard]] bool send(const Header& proxy, Message& message, int priority, const ArgumentSize& size);

    /// Takes the message, even if it throws. The caller has one export's weight of the new actor.
    Name create(NodeId home, Message& constructor, int priority, bool anywhere, const ArgumentSize& size);
    /// The caller owns one count of the new stream's proxy.
    Header& open_stream_on(NodeId home);

    /// Takes the outcome, which is of this type and not too large. Returns false as `send` does.
    [[nodiscard]] bool respond(NodeId requester, std::uint64_t ticket, bool failed, const ArgumentOperations& type,
                               Message& outcome);

    /// For an item without a load.
    void post(NodeId peer, const Item& item);
    void post_with_id(NodeId peer, const Item& item, Header& id) noexcept;

    [[nodiscard]] std::uint64_t created_on(NodeId home) const noexcept { return created_[home]; }

    /// The items so far that termination detection counts.
    [[nodiscard]] std::uint64_t work_sent() const noexcept { return work_sent_; }
    [[nodiscard]] std::uint64_t work_sent_to(NodeId peer) const noexcept { return sent_to_[peer]; }
    /// Takes a lost node's items out of those counts.
    void forget(NodeId lost) noexcept;

    /// The peers that were sent anything but questions and answers since the last call.
    std::vector<NodeId> take_unconfirmed_peers();

private:
    /// Once there is room for the load, calls `prepare` for the item, and takes the message.
    template <class Prepare>
    [[nodiscard]] bool post_loaded(NodeId peer, const ArgumentOperations& type, Message& message, const Load& load,
                                   Prepare prepare);
    [[nodiscard]] bool make_room(Batch& batch, const Load& load) noexcept;
    void count_work(NodeId peer) noexcept;

    Node& node_;
    /// For each node, how many objects this one has named there.
    std::vector<std::uint64_t> created_;
    std::vector<std::uint8_t> unconfirmed_;
    std::vector<std::uint64_t> sent_to_;
    std::vector<WireId> exported_;
    std::uint64_t work_sent_ = 0;
};

}  // namespace mosaic::detail
