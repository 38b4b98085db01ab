#pragma once

#include <tsl/robin_map.h>

#include <cstdint>
#include <optional>
#include <string>

#include <mosaic/detail/reply.hpp>
#include <mosaic/timer.hpp>

#include "runtime/cluster/items.hpp"
#include "runtime/memory/hash_by_name.hpp"
#include "runtime/requests/failure.hpp"

namespace mosaic::detail {

class Node;

/// Carries a `Failure`.
using FailureMessage = Envelope<std::string, std::string>;

/// Requests and their outcomes, on the requester's side and on the replier's.
class Replies {
public:
    explicit Replies(Node& node);

    // The requester's side.

    /// A reply that a future wants, and that the caller owes.
    Reply& open(const MethodInfo& method, NodeId destination);
    /// These take the request, even if they throw.
    Reply& post(Header& target, Message& request, int priority, std::optional<Delay> timeout);
    Header& post_for_id(Header& target, Message& request, int priority, std::optional<Delay> timeout);
    /// Asks for the actor that `id` leads to.
    Reply& identify(Header& id, std::optional<Delay> timeout);

    /// Sends the request of an open reply to a checkpoint or a fence. No future waits for those.
    void send_own(Header& target, Reply& reply, int priority);

    /// Pays what is owed to `reply`. Takes the outcome, which for `failed` is a `FailureMessage`.
    void settle(Reply& reply, Reply::State state, Message& outcome);
    void time_out(Reply& reply);
    void abandon(Reply& reply) noexcept;
    [[noreturn]] static void throw_failure(Reply& reply);

    /// Makes a request fit to leave the node.
    void give_ticket(Message& request, NodeId peer);
    /// For a request that a peer sent. Throws `ProtocolError`.
    void check(Message& request);
    /// The reply that a peer's answer is for. Throws `ProtocolError`.
    Reply& find(std::uint64_t ticket);
    void redeem(std::uint64_t ticket, Reply::State state, Message& outcome);
    [[nodiscard]] bool is_owed(std::uint64_t ticket) const { return by_ticket_.contains(ticket); }

    /// A loss writes off the requests that went to that node, which may have passed them on. So one may yet come back,
    /// or be answered.
    [[nodiscard]] bool may_be_written_off(std::uint64_t ticket) const;
    [[nodiscard]] std::size_t tickets_out() const noexcept { return by_ticket_.size(); }

    /// Fails the requests that were sent to that node.
    void note_loss(NodeId lost);
    void fail_for_loss(std::uint64_t ticket, NodeId lost);

    // The replier's side. Neither takes the request, and only the first answer to it counts.

    /// Takes the outcome.
    void answer(Message& request, Message& outcome);
    void refuse(Message& request, Failure failure);

    [[nodiscard]] std::size_t open_count() const noexcept;

    static const MethodInfo identify_method;

private:
    static void run_identify(Core& core, Message& message);

    void send_outcome(ReplyTo& requester, Reply::State state, const ArgumentOperations& type, Message& outcome);
    /// Gives the outcome to the reply's future or stream.
    void conclude(Reply& reply, Reply::State state, Message& outcome);
    void connect_to_outcome(Header& stream, Reply::State state, Message& outcome);
    /// Takes the stream out of a request for an ID.
    void answer_stream(Message& request, Reply::State state, Message& outcome);
    void discard_outcome(const Reply& reply, Reply::State state, Message& outcome) noexcept;
    void free_if_done(Reply& reply) noexcept;
    Message& pack(Failure failure);

    Node& node_;
    tsl::robin_map<std::uint64_t, Reply*, HashTicket> by_ticket_;
    std::uint64_t last_ticket_ = 0;
};

}  // namespace mosaic::detail
