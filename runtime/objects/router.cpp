#include "runtime/objects/router.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <vector>

#include <mosaic/detail/send.hpp>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// Joined buffers are only appended to each other, so that a long chain of connections takes linear time.
void restore_order(MessageRing& buffer) {
    std::uint64_t previous = 0;
    bool in_order = true;
    buffer.for_each([&](const Message& message) {
        in_order = in_order && previous <= message.parked.sequence;
        previous = message.parked.sequence;
    });
    if (in_order) return;
    std::vector<Message*> messages;
    while (!buffer.empty()) messages.push_back(&buffer.pop());
    std::ranges::sort(messages, {}, [](const Message* message) -> std::uint64_t { return message->parked.sequence; });
    for (Message* const message : messages) buffer.push(*message);
}

bool may_wait_in(const Header& stream, const Message& builtin) noexcept {
    if (builtin.method == &BackPressure::checkpoint_method) return stream.is_open_reply();
    return builtin.method != &Notices::fence_method;
}

}  // namespace

Header& Router::resolve(Header& start) noexcept {
    Header* end = &start;
    for (; end->kind == Kind::bound_stream; end = end->forward) node_.tracer.touch(*end);
    if (!end->names_actor()) node_.tracer.touch(*end);
    if (end->kind == Kind::stream_proxy && end->import->shortcut != nullptr) {
        node_.shortener.note_shortcut_taken(*end);
        end = end->import->shortcut;
    }
    // Forwarding within a node is immediate, so no message can be on the links that are skipped from now on.
    for (Header* stream = &start; stream->kind == Kind::bound_stream && stream->forward != end;) {
        Header* const skipped = std::exchange(stream->forward, end);
        retain(*end);
        release(*skipped);
        stream = skipped;
    }
    return *end;
}

void Router::send(Header& target, Message& message, int priority) {
    Header& end = target.kind == Kind::newborn ? target : resolve(target);
    const bool is_users = message.method->role == Role::method;
    if (!end.is_proxy()) {
        node_.local_messages.add(static_cast<std::uint64_t>(is_users));
        if (!is_users || !may_pile_up(end)) return deliver_here(end, message, priority);
        const std::size_t cost = cost_of_message(message.method->arguments->measure(message));
        deliver_here(end, message, priority);
        if (end.kind == Kind::open_stream) note_detour(end);
        return node_.back_pressure.charge(end, priority, cost);
    }
    if (node_.losses.has(end.home)) [[unlikely]]
        return deliver_to_lost(end, message, priority);
    const ArgumentSize size = node_.transmitter.measure_or_throw(message);
    if (!transmit(end, message, priority, size)) [[unlikely]] {
        discard(node_, message);
        throw std::bad_alloc();
    }
    if (end.kind == Kind::stream_proxy) {
        node_.shortener.note_own_send(end);
        if (is_users) note_detour(end);
    }
    if (!is_users) return;
    node_.stats.add(Stat::messages_remote);
    node_.back_pressure.charge(end, priority, cost_of_message(size));
}

// An actor that is free to run takes its messages before their sender's next batch. A stream of the user's may never
// be connected while the sender is held up.
bool Router::may_pile_up(const Header& end) const noexcept {
    if (end.kind == Kind::newborn) return end.tracked;
    return end.kind == Kind::busy ? &end != node_.running : end.is_open_reply();
}

void Router::note_detour(Header& stream) noexcept {
    if (node_.running != nullptr && node_.running->watched) [[unlikely]]
        node_.notices.note_detour(*node_.running, stream);
}

bool Router::transmit(Header& proxy, Message& message, int priority, const ArgumentSize& size) {
    return proxy.kind == Kind::actor_proxy ? node_.transmitter.send(proxy, message, priority, size)
                                           : node_.shortener.pass(proxy, message, priority, size);
}

void Router::forward(Header& target, Message& message, int priority) {
    Header& end = resolve(target);
    if (!end.is_proxy()) return deliver_here(end, message, priority);
    if (node_.losses.has(end.home)) [[unlikely]]
        return deliver_to_lost(end, message, priority);
    const MethodInfo& method = *message.method;
    if (method.role == Role::cancelled) return discard(node_, message);
    const ArgumentSize size = method.arguments->measure(message);
    const std::optional<std::string> excess = Transmitter::excess_of(size);
    // A timer's message has a method of its own, which goes with it.
    const bool is_users = method.role == Role::method;
    if (!excess && transmit(end, message, priority, size)) [[likely]] {
        if (is_users) node_.stats.add(Stat::messages_forwarded);
        return;
    }
    const std::string what = fmt::format("a stream on node {} dropped a message: the arguments of '{}' {}",
                                         node_.options.id, method.name, excess.value_or("do not fit in memory"));
    if (method.reply == ReplyKind::none) node_.fail(what);
    drop(node_, message, {what, what});
}

void Router::deliver_here(Header& end, Message& message, int priority) noexcept {
    if (end.kind == Kind::open_stream && message.method->role == Role::builtin && !may_wait_in(end, message))
        [[unlikely]] {
        // A fence gives the request that connects the stream one turn in which to do so.
        if (end.is_open_reply()) return enqueue(node_, end, message, 0);
        node_.replies.answer(message, Outcome<void>::make(node_));
        discard(node_, message);
    } else if (has_buffer(end)) {
        park(end.buffer, message, priority);
    } else if (message.method == &Monitors::request_method) [[unlikely]] {
        node_.monitors.take(end, message);
    } else if (end.kind == Kind::newborn) {
        node_.nursery.hold(end, message, priority);
    } else {
        enqueue(node_, end, message, priority);
    }
}

void Router::deliver_to_lost(Header& proxy, Message& message, int priority) {
    // The notice has to name the actor that was asked for.
    if (message.method == &Monitors::request_method) return node_.monitors.take(proxy, message);
    deliver_here(node_.losses.tombstone(proxy.home), message, priority);
}

Header& Router::resolve_for_connecting(Header& start) noexcept {
    Header& end = resolve(start);
    return end.kind == Kind::stream_proxy && node_.losses.has(end.home) ? node_.losses.tombstone(end.home) : end;
}

void Router::park(MessageRing& buffer, Message& message, int priority) noexcept {
    message.parked = {priority, ++parked_};
    buffer.push(message);
}

void Router::flush(MessageRing buffer, Header& target) {
    restore_order(buffer);
    while (!buffer.empty()) {
        Message& message = buffer.pop();
        forward(target, message, static_cast<int>(message.parked.priority));
    }
}

bool Router::connect(Header& left, Header& right) {
    Header* stream = &resolve_for_connecting(left);
    Header* other = &resolve_for_connecting(right);
    if (stream == other) return true;
    if (stream->names_actor() && other->names_actor()) {
        return node_.losses.any() && (is_tombstone(*stream) || is_tombstone(*other));
    }
    if (stream->names_actor() || (!other->names_actor() && stream->name() < other->name())) std::swap(stream, other);
    if (stream->is_proxy()) {
        node_.transmitter.post_with_id(stream->home, Connect{target_of(*stream)}, *other);
    } else {
        bind(*stream, *other);
    }
    node_.custodies.note_binding(*stream, *other);
    return true;
}

void Router::bind(Header& stream, Header& end) {
    // A request that the sweep drops fails its reply's stream. If that is garbage too, none of its messages may go on.
    if (node_.tracer.is_condemned(stream)) return;
    MessageRing buffer = stream.buffer;
    stream.kind = Kind::bound_stream;
    stream.forward = &end;
    retain(end);
    if (end.kind == Kind::failed || (end.is_proxy() && node_.losses.has(end.home))) node_.timers.note_failure();
    if (end.kind == Kind::stream_proxy) node_.stats.add(Stat::streams_bound_to_remote_streams);
    if (end.kind == Kind::open_stream) {
        end.buffer.append(buffer);
    } else {
        flush(buffer, end);
    }
}

}  // namespace mosaic::detail
