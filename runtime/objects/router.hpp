#pragma once

#include <cstdint>

#include <mosaic/detail/argument_io.hpp>
#include <mosaic/detail/header.hpp>

namespace mosaic::detail {

class Node;

/// Takes messages through streams and proxies to where they wait next, and unifies IDs.
///
/// Streams cannot form a loop, however connections race: a stream is only ever bound at its home, and only to an
/// actor or to a stream with a smaller name.
class Router {
public:
    explicit Router(Node& node) noexcept : node_(node) {}

    /// For a method's own send. Takes the message, even if it throws because the arguments are too large.
    void send(Header& target, Message& message, int priority);

    /// For a message that arrived over a link, or waited in a buffer.
    void forward(Header& target, Message& message, int priority);

    /// Forwards and empties a buffer, in the order in which its messages were parked.
    void flush(MessageRing buffer, Header& target);

    void park(MessageRing& buffer, Message& message, int priority) noexcept;

    /// How many messages have ever been parked.
    [[nodiscard]] std::uint64_t parked() const noexcept { return parked_; }

    /// Returns false if the two are known to be different actors.
    [[nodiscard]] bool connect(Header& left, Header& right);

    /// The end of the route on this node: an actor, an open stream, or a proxy that has no shortcut.
    /// It touches the streams on the way, for the tracer.
    Header& resolve(Header& start) noexcept;

private:
    void note_detour(Header& stream) noexcept;
    [[nodiscard]] bool may_pile_up(const Header& end) const noexcept;
    /// Leaves the message to the caller, and returns false, if there is no memory for it.
    [[nodiscard]] bool transmit(Header& proxy, Message& message, int priority, const ArgumentSize& size);
    /// `end` is a resolved header that is not a proxy.
    void deliver_here(Header& end, Message& message, int priority) noexcept;
    void deliver_to_lost(Header& proxy, Message& message, int priority);
    /// Nothing can bind a lost stream any more, so it counts as connected to its node's tombstone.
    Header& resolve_for_connecting(Header& start) noexcept;
    void bind(Header& stream, Header& end);

    Node& node_;
    std::uint64_t parked_ = 0;
};

}  // namespace mosaic::detail
