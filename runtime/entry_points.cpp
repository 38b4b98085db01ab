// The functions that runtime/include declares and generated code calls.
#include <fmt/core.h>

#include <string>

#include <mosaic/cluster.hpp>
#include <mosaic/detail/dispatch.hpp>
#include <mosaic/detail/request.hpp>
#include <mosaic/error.hpp>
#include <mosaic/stream.hpp>

#include "runtime/node.hpp"
#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

constexpr const char* not_in_a_method =
    "only methods and constructors may; destructors, global initialisers and other threads may not";

Node& node_in_method(const char* action) {
    Node* const node = current_node();
    if (node == nullptr || !node->may_send) throw error(fmt::format("cannot {} here: {}", action, not_in_a_method));
    return *node;
}

[[gnu::noinline]] Header* create_placed_actor(Node& node, Message& constructor, const CreateOptions& options) {
    const auto priority = static_cast<int>(options.priority);
    const std::int64_t home = options.anywhere ? node.placement.choose() : options.node;
    if (home == node.options.id) return &node.nursery.create(constructor, priority);
    if (home < 0 || home >= node.options.nodes) {
        const char* const name = constructor.method->name;
        discard(node, constructor);
        throw error(
            fmt::format("cannot create '{}' on @node({}): the nodes are 0 to {}", name, home, node.options.nodes - 1));
    }
    const ArgumentSize size = node.transmitter.measure_or_throw(constructor);
    const Name name = node.transmitter.create(static_cast<NodeId>(home), constructor, priority, options.anywhere, size);
    const bool is_sampled = node.back_pressure.is_picked(cost_of_message(size));
    if (!options.is_unheld || is_sampled) {
        Header& proxy = node.references.open_creator_proxy(name);
        if (is_sampled) node.back_pressure.follow(proxy, priority);
        return &proxy;
    }
    // As its proxy would, but without piling up until the method ends.
    node.transmitter.post(name.home, Release{{name.key, name.origin}, node.options.export_weight});
    return nullptr;
}

}  // namespace

void on_unreferenced(Header& header) noexcept {
    // Globals are destroyed after their node has ended.
    if (Node* const node = current_node()) node->reclaimer.add(header);
}

void refuse_send(const MethodInfo& method, std::int64_t priority) {
    const std::string action =
        fmt::format("{} '{}'", method.role == Role::constructor ? "create" : "send", method.name);
    node_in_method(action.c_str());
    if (priority < min_priority || priority > max_priority) {
        throw error(fmt::format("cannot {} with @priority({}): a priority is from {} to {}", action, priority,
                                min_priority, max_priority));
    }
    throw error(fmt::format("cannot {} to a nil ID", action));
}

void send_indirectly(Core& core, Header& target, Message& message, int priority) {
    node_of(core).router.send(target, message, priority);
}

Header* create_actor(Core& core, Message& constructor, const CreateOptions& options) {
    Node& node = node_of(core);
    if (options.anywhere || options.on_given_node) return create_placed_actor(node, constructor, options);
    return &node.nursery.create(constructor, static_cast<int>(options.priority));
}

Header& open_stream() {
    Header& stream = new_stream(node_in_method("create a stream"));
    retain(stream);
    return stream;
}

void connect_ids(const object& left, const object& right) {
    Node& node = node_in_method("connect");
    if (!left || !right) throw error("cannot connect a nil ID");
    if (!node.router.connect(*IdAccess::header(left), *IdAccess::header(right))) {
        throw error("cannot connect two different actors");
    }
}

void divert(Core& core, Message& message) { node_of(core).scheduler.divert(message); }

void handle_method_exception(Core& core, Message& message) noexcept {
    Node& node = node_of(core);
    const MethodInfo& method = *message.method;
    if (method.reply == ReplyKind::none) return node.failures.fail_actor(*message.target, method);
    node.replies.refuse(message, describe_exception(node, *message.target, fmt::format("method {}", method.name)));
}

Reply& post_request(Core& core, Header& target, Message& message, int priority, std::optional<Delay> timeout) {
    return node_of(core).replies.post(target, message, priority, timeout);
}

Header& post_request_for_id(Core& core, Header& target, Message& message, int priority, std::optional<Delay> timeout) {
    return node_of(core).replies.post_for_id(target, message, priority, timeout);
}

void answer(Core& core, Message& request, Message& outcome) { node_of(core).replies.answer(request, outcome); }

void answer(Core& core, Message& request, ReplyTo& requester, Message& outcome) {
    Reply* const reply = requester.local;
    // A reply that is awaited is wanted and pending, and has no stream.
    if (reply == nullptr || reply->waiter == nullptr || reply->timeout.number != 0)
        return answer(core, request, outcome);
    Activation& waiter = *std::exchange(reply->waiter, nullptr);
    requester.local = nullptr;
    reply->state = Reply::State::answered;
    reply->is_owed = false;
    reply->outcome = &outcome;
    node_of(core).activations.wake(waiter);
}

void abandon_reply(Reply& reply) noexcept {
    if (Node* const node = current_node()) node->replies.abandon(reply);
}

void throw_failure(Reply& reply) { Replies::throw_failure(reply); }

void throw_missing_return() { throw error("the method ended without returning a value"); }

void throw_spent_future() { throw error("cannot await this future: it is empty, or was awaited or moved before"); }

future<object> identify(const object& id) {
    Node& node = node_in_method("await");
    if (!id) throw error("cannot await a nil ID");
    return FutureAccess::adopt<object>(node.replies.identify(*IdAccess::header(id), std::nullopt));
}

void begin_activation(Core& core, Activation& activation, Message& request) {
    Node& node = node_of(core);
    node.activations.begin(activation, request, node.scheduler.running_priority());
}

TimedSend& post_later(Core& core, Header& target, Message& message, int priority, Delay delay) {
    return node_of(core).timers.add_send(target, message, priority, delay);
}

void retain_timed_send(TimedSend& send) noexcept { ++send.references; }

void release_timed_send(TimedSend& send) noexcept { Timers::release(send); }

bool cancel_timed_send(TimedSend& send) {
    Node* const node = current_node();
    return node != nullptr && node->timers.cancel(send);
}

void reject_arguments(const char* reason) { throw ProtocolError(fmt::format("a message is malformed: {}", reason)); }

}  // namespace mosaic::detail

namespace mosaic {

future<void> collect() { return detail::FutureAccess::adopt<void>(detail::node_in_method("collect").survey.collect()); }

future<std::size_t> live_actors() {
    return detail::FutureAccess::adopt<std::size_t>(detail::node_in_method("count actors").survey.count_actors());
}

void monitor(const object& watched) { detail::node_in_method("monitor").monitors.request(watched, true); }

void unmonitor(const object& watched) { detail::node_in_method("unmonitor").monitors.request(watched, false); }

}  // namespace mosaic
