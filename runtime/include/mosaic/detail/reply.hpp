// The two ends of a request: the requester's record, and the message that owes it an answer.
#pragma once

#include <chrono>
#include <cstdint>
#include <type_traits>

#include <mosaic/detail/envelope.hpp>
#include <mosaic/detail/reply_to.hpp>
#include <mosaic/future.hpp>
#include <mosaic/object.hpp>

namespace mosaic::detail {

struct Activation;

/// When a timer is due, and its number among the node's timers. The number is never zero.
struct TimerKey {
    std::chrono::nanoseconds due{};
    std::uint64_t number = 0;

    friend constexpr std::strong_ordering operator<=>(const TimerKey&, const TimerKey&) = default;
};

/// A request, as its requester knows it.
struct Reply {
    enum class State : std::uint8_t { pending, answered, failed };

    const MethodInfo* method;
    /// What the user asked for, if `method` is only the means of waiting for it.
    const MethodInfo* about = nullptr;
    /// Null until it is settled; then a message that holds the value, or the failure.
    Message* outcome = nullptr;
    Activation* waiter = nullptr;
    /// In place of a future: a stream to connect to the outcome. Owns one count.
    Header* stream = nullptr;
    TimerKey timeout{};
    /// The home of the ID that the request was sent to, or the node that it left for.
    NodeId destination = 0;
    State state = State::pending;
    /// It is freed when it has neither a future or stream, nor a request that may yet answer.
    bool is_wanted = true;
    bool is_owed = true;
    /// Whether it has been awaited for long, and whether that was reported as a deadlock.
    bool is_suspect = false;
    bool is_reported = false;

    [[nodiscard]] const MethodInfo& subject() const noexcept { return about != nullptr ? *about : *method; }
};

inline Reply& open_reply(Core& core, const MethodInfo& method, NodeId destination) {
    return *::new (core.reply_pool.allocate(sizeof(Reply))) Reply{.method = &method, .destination = destination};
}

/// The message type that carries a reply of type T.
template <class T>
struct OutcomeOf {
    using type = std::conditional_t<Id<T>, Envelope<object>, Envelope<T>>;
};
template <>
struct OutcomeOf<void> {
    using type = Envelope<>;
};
template <class T>
using Outcome = typename OutcomeOf<std::remove_cvref_t<T>>::type;

/// A request's hidden first argument: where its reply goes. For an ID that is a stream, to be connected to it.
template <class T>
using Requester = std::conditional_t<Id<std::remove_cvref_t<T>>, object, ReplyTo>;

/// Takes `outcome`, which is of the type that the request's method replies with.
void answer(Core& core, Message& request, Message& outcome);
/// The same, but quicker, for a request whose hidden argument is `requester`.
void answer(Core& core, Message& request, ReplyTo& requester, Message& outcome);
inline void answer(Core& core, Message& request, object& /*stream*/, Message& outcome) {
    answer(core, request, outcome);
}

/// Called in a catch block, for the exception that left the method of `message`. It goes to the requester, or else
/// fails the actor.
void handle_method_exception(Core& core, Message& message) noexcept;

/// Throws the `mosaic::error` of a reply that failed.
[[noreturn]] void throw_failure(Reply& reply);

}  // namespace mosaic::detail
