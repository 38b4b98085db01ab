// The replier's side of `Replies`.
#include <fmt/core.h>

#include <new>
#include <utility>

#include "runtime/objects/lifecycle.hpp"
#include "runtime/requests/replies.hpp"

namespace mosaic::detail {

constinit const MethodInfo Replies::identify_method{run_identify,
                                                    nullptr,
                                                    &Envelope<ReplyTo>::operations,
                                                    "the connection of a stream",
                                                    identify_method_index,
                                                    no_class,
                                                    Role::builtin,
                                                    ReplyKind::future,
                                                    &Outcome<object>::operations};

void Replies::run_identify(Core& core, Message& message) {
    Node& node = node_of(core);
    Header& end = *message.target;
    if (!is_tombstone(end)) {
        node.replies.answer(message, Outcome<object>::make(node, IdAccess::share(end)));
    } else if (node.failures.is_nil(end)) {
        node.replies.answer(message, Outcome<object>::make(node, object{}));
    } else {
        node.replies.refuse(message, node.failures.take_for_request(end, *message.method));
    }
    discard(node, message);
    release(end);
}

void Replies::answer(Message& request, Message& outcome) {
    const MethodInfo& method = *request.method;
    if (method.reply == ReplyKind::stream) return answer_stream(request, Reply::State::answered, outcome);
    auto& requester = hidden_argument<ReplyTo>(request);
    if (requester.local == nullptr && requester.node != node_.options.id) {
        if (const std::optional<std::string> excess = Transmitter::excess_of(method.outcome->measure(outcome))) {
            method.outcome->discard(node_, outcome);
            const std::string what = fmt::format("the contents of the reply to '{}' {}", method.name, *excess);
            return refuse(request, {what, what});
        }
    }
    send_outcome(requester, Reply::State::answered, *method.outcome, outcome);
}

void Replies::refuse(Message& request, Failure failure) {
    // An exception's text is the user's, and has to fit in a message.
    constexpr std::size_t longest_text = std::size_t{1} << 20U;
    for (std::string* const text : {&failure.what, &failure.report}) text->resize(std::min(text->size(), longest_text));
    if (request.method->reply == ReplyKind::future) {
        return send_outcome(hidden_argument<ReplyTo>(request), Reply::State::failed, FailureMessage::operations,
                            pack(std::move(failure)));
    }
    answer_stream(request, Reply::State::failed, pack(std::move(failure)));
}

void Replies::answer_stream(Message& request, Reply::State state, Message& outcome) {
    const object stream = std::move(hidden_argument<object>(request));
    if (!stream) {
        const bool is_failure = state == Reply::State::failed;
        return (is_failure ? FailureMessage::operations : *request.method->outcome).discard(node_, outcome);
    }
    connect_to_outcome(*IdAccess::header(stream), state, outcome);
    node_.custodies.note_answered(*IdAccess::header(stream));
}

void Replies::send_outcome(ReplyTo& requester, Reply::State state, const ArgumentOperations& type, Message& outcome) {
    const ReplyTo taken = std::exchange(requester, {});
    if (taken.local != nullptr) [[likely]] {
        // No timer can fire during the method that is late.
        const TimerKey& timeout = taken.local->timeout;
        if (timeout.number != 0 && node_.host.now() > Instant(timeout.due)) time_out(*taken.local);
        return settle(*taken.local, state, outcome);
    }
    if (taken.ticket == 0) return type.discard(node_, outcome);
    if (taken.node != node_.options.id) {
        if (node_.transmitter.respond(taken.node, taken.ticket, state == Reply::State::failed, type, outcome)) return;
        type.discard(node_, outcome);
        const std::string what = fmt::format("node {} has no memory in which to send a reply", node_.options.id);
        if (node_.transmitter.respond(taken.node, taken.ticket, true, FailureMessage::operations, pack({what, what})))
            return;
        throw std::bad_alloc();
    }
    // The request has been round other nodes. Its ticket was checked on arrival, but a forged copy may have come too.
    const auto entry = by_ticket_.find(taken.ticket);
    if (entry == by_ticket_.end()) return type.discard(node_, outcome);
    redeem(taken.ticket, state, outcome);
}

void Replies::connect_to_outcome(Header& stream, Reply::State state, Message& outcome) {
    object result;
    if (state == Reply::State::failed) {
        result = FailureMessage::consume(outcome, [&](std::string&& what, std::string&& report) {
            return node_.failures.make_tombstone({std::move(what), std::move(report)});
        });
        FailureMessage::discard(node_, outcome);
    } else {
        result = std::move(Outcome<object>::first_argument(outcome));
        Outcome<object>::discard(node_, outcome);
        if (!result) result = node_.failures.make_nil_tombstone();
    }
    if (!node_.router.connect(stream, *IdAccess::header(result)) && !node_.losses.any()) {
        node_.fail(
            fmt::format("cannot connect two different actors: on node {}, a reply of ID type was connected "
                        "before it came",
                        node_.options.id));
    }
}

}  // namespace mosaic::detail
