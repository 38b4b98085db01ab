// The functions that runtime/include declares and generated code calls.
#include <fmt/core.h>

#include <string>

#include <mosaic/detail/describe.hpp>
#include <mosaic/detail/send.hpp>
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

Header& create_actor(Core& core, Message& constructor, const CreateOptions& options) {
    Node& node = node_of(core);
    const auto priority = static_cast<int>(options.priority);
    if (!options.on_given_node || options.node == node.options.id) {
        Header& actor = node.headers.allocate(Kind::newborn);
        retain(actor);
        node.nursery.admit(actor, constructor, priority);
        return actor;
    }
    if (options.node < 0 || options.node >= node.options.nodes) {
        const char* const name = constructor.method->name;
        discard(node, constructor);
        throw error(fmt::format("cannot create '{}' on @node({}): the nodes are 0 to {}", name, options.node,
                                node.options.nodes - 1));
    }
    return node.transmitter.create(static_cast<NodeId>(options.node), constructor, priority);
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

void fail_actor(Core& core, Header& actor, const MethodInfo& method) noexcept {
    Node& node = node_of(core);
    actor.kind = Kind::failed;
    node.stats.add(Stat::actors_failed);
    report_exception(node, actor,
                     method.role == Role::constructor ? "its constructor" : fmt::format("method {}", method.name));
}

void reject_arguments(const char* reason) { throw ProtocolError(fmt::format("a message is malformed: {}", reason)); }

}  // namespace mosaic::detail
