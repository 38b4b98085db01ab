// The requester's side. answers.cpp has the replier's.
#include "runtime/requests/replies.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include <vector>

#include <mosaic/error.hpp>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

Replies::Replies(Node& node) : node_(node) {
    node.reply_pool.open(node.pages, sizeof(Reply));
    by_ticket_.min_load_factor(0.05F);
}

std::size_t Replies::open_count() const noexcept { return node_.reply_pool.live_blocks(); }

Reply& Replies::open(const MethodInfo& method, NodeId destination) { return open_reply(node_, method, destination); }

Reply& Replies::post(Header& target, Message& request, int priority, std::optional<Delay> timeout) {
    Reply& reply = open(*request.method, target.home);
    hidden_argument<ReplyTo>(request).local = &reply;
    try {
        node_.router.send(target, request, priority);
    } catch (...) {
        node_.reply_pool.free(&reply, sizeof(Reply));
        throw;
    }
    if (timeout) reply.timeout = node_.timers.add_timeout(reply, *timeout);
    return reply;
}

Header& Replies::post_for_id(Header& target, Message& request, int priority, std::optional<Delay> timeout) {
    // The stream lives where the request goes, so that what is sent to it can follow without waiting for the reply.
    const Header& end = node_.router.resolve(target);
    object stream = end.is_proxy() ? IdAccess::adopt(&node_.transmitter.open_stream_on(end.home))
                                   : IdAccess::share(new_stream(node_));
    if (!end.is_proxy()) IdAccess::header(stream)->mark_as_reply();
    const MethodInfo& method = *request.method;
    hidden_argument<object>(request) = stream;
    node_.router.send(target, request, priority);
    if (!timeout) return *IdAccess::detach(stream);

    // Only this node can tell whether the reply is late, so the user's stream is a second one, here.
    Reply& reply = identify(*IdAccess::header(stream), timeout);
    reply.about = &method;
    object timed = IdAccess::share(new_stream(node_));
    reply.stream = IdAccess::header(timed);
    reply.stream->mark_as_reply();
    retain(*reply.stream);
    return *IdAccess::detach(timed);
}

Reply& Replies::identify(Header& id, std::optional<Delay> timeout) {
    // A stream that leads to a proxy has to be asked all the same: the proxy may be a tombstone's.
    Header& end = node_.router.resolve(id);
    if ((&end == &id && id.kind == Kind::actor_proxy) || (end.is_local_actor() && !is_tombstone(end))) {
        Reply& reply = open(identify_method, end.home);
        settle(reply, Reply::State::answered, Outcome<object>::make(node_, IdAccess::share(end)));
        return reply;
    }
    Message& request = Envelope<ReplyTo>::make(node_, ReplyTo{});
    request.method = &identify_method;
    return post(id, request, max_priority, timeout);
}

void Replies::send_own(Header& target, Reply& reply, int priority) {
    Message& request = Envelope<ReplyTo>::make(node_, ReplyTo{&reply, 0, 0});
    request.method = reply.method;
    node_.router.forward(target, request, priority);
}

void Replies::give_ticket(Message& request, NodeId peer) {
    auto& requester = hidden_argument<ReplyTo>(request);
    if (requester.local == nullptr) return;
    requester.local->destination = peer;
    by_ticket_.emplace(++last_ticket_, requester.local);
    requester = {nullptr, last_ticket_, node_.options.id};
}

void Replies::check(Message& request) {
    const auto& requester = hidden_argument<ReplyTo>(request);
    if (requester.ticket == 0 || requester.node >= node_.options.nodes ||
        (requester.node == node_.options.id && !may_be_written_off(requester.ticket) &&
         find(requester.ticket).method->outcome != request.method->outcome)) {
        throw ProtocolError("a request's reply has nowhere to go");
    }
}

Reply& Replies::find(std::uint64_t ticket) {
    const auto entry = by_ticket_.find(ticket);
    if (entry == by_ticket_.end()) throw ProtocolError("it answers a request that was never made, or twice");
    return *entry->second;
}

bool Replies::may_be_written_off(std::uint64_t ticket) const {
    return node_.losses.any() && ticket != 0 && ticket <= last_ticket_ && !is_owed(ticket);
}

void Replies::redeem(std::uint64_t ticket, Reply::State state, Message& outcome) {
    Reply& reply = find(ticket);
    by_ticket_.erase(ticket);
    node_.custodies.forget_ticket(ticket);
    settle(reply, state, outcome);
}

void Replies::note_loss(NodeId lost) {
    std::vector<std::uint64_t> tickets;
    for (const auto& [ticket, reply] : by_ticket_) {
        if (reply->destination == lost) tickets.push_back(ticket);
    }
    std::ranges::sort(tickets);
    for (const std::uint64_t ticket : tickets) fail_for_loss(ticket, lost);
}

void Replies::fail_for_loss(std::uint64_t ticket, NodeId lost) {
    if (is_owed(ticket)) redeem(ticket, Reply::State::failed, pack(Losses::failure_of(lost)));
}

void Replies::settle(Reply& reply, Reply::State state, Message& outcome) {
    if (reply.is_wanted && reply.state == Reply::State::pending) [[likely]] {
        conclude(reply, state, outcome);
    } else {
        discard_outcome(reply, state, outcome);
    }
    reply.is_owed = false;
    free_if_done(reply);
}

void Replies::time_out(Reply& reply) {
    conclude(reply, Reply::State::failed,
             pack({fmt::format("timeout: the reply to {} is late", full_name(node_, reply.subject())), {}}));
}

void Replies::conclude(Reply& reply, Reply::State state, Message& outcome) {
    if (reply.timeout.number != 0) node_.timers.remove(std::exchange(reply.timeout, {}));
    reply.state = state;
    if (reply.stream != nullptr) [[unlikely]] {
        reply.is_wanted = false;
        const object stream = IdAccess::adopt(std::exchange(reply.stream, nullptr));
        return connect_to_outcome(*IdAccess::header(stream), state, outcome);
    }
    if (reply.method == &BackPressure::checkpoint_method || reply.method == &Notices::fence_method) [[unlikely]] {
        reply.is_wanted = false;
        discard_outcome(reply, state, outcome);
        if (reply.method == &Notices::fence_method) return node_.notices.receive_answer(reply);
        return node_.back_pressure.receive_answer(reply);
    }
    reply.outcome = &outcome;
    if (reply.waiter != nullptr) node_.activations.wake(*std::exchange(reply.waiter, nullptr));
}

void Replies::abandon(Reply& reply) noexcept {
    reply.is_wanted = false;
    reply.waiter = nullptr;
    if (reply.timeout.number != 0) node_.timers.remove(std::exchange(reply.timeout, {}));
    if (reply.outcome != nullptr) discard_outcome(reply, reply.state, *std::exchange(reply.outcome, nullptr));
    free_if_done(reply);
}

void Replies::discard_outcome(const Reply& reply, Reply::State state, Message& outcome) noexcept {
    if (state == Reply::State::answered) return reply.method->outcome->discard(node_, outcome);
    FailureMessage::consume(outcome, [&](const std::string& /*what*/, const std::string& report) {
        if (!report.empty()) node_.fail(report);
    });
    FailureMessage::discard(node_, outcome);
}

void Replies::free_if_done(Reply& reply) noexcept {
    if (!reply.is_wanted && !reply.is_owed) node_.reply_pool.free(&reply, sizeof(Reply));
}

void Replies::throw_failure(Reply& reply) {
    throw FailureMessage::consume(*reply.outcome, [](const std::string& what, std::string&& report) {
        report.clear();
        return error(what);
    });
}

Message& Replies::pack(Failure failure) {
    return FailureMessage::make(node_, std::move(failure.what), std::move(failure.report));
}

}  // namespace mosaic::detail
