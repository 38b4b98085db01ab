#include "runtime/objects/lifecycle.hpp"

#include <fmt/core.h>

#include <exception>
#include <string>

namespace mosaic::detail {

std::string full_name(const Node& node, const MethodInfo& method) {
    if (method.class_index == no_class) return method.name;
    return fmt::format("{}::{}", node.program.classes[method.class_index]->name, method.name);
}

void drop(Node& node, Message& message, const Failure& failure) noexcept {
    if (message.method == &Monitors::request_method) node.monitors.note_dropped(message);
    if (message.method->role == Role::method) node.stats.add(Stat::messages_dropped);
    if (message.method->reply != ReplyKind::none && !node.teardown.has_begun()) node.replies.refuse(message, failure);
    discard(node, message);
}

void drop_unconnected(Node& node, Message& message) noexcept {
    if (message.method->reply == ReplyKind::none) return drop(node, message, {});
    drop(node, message, {"no reply can come: the stream was reclaimed without being connected", {}});
}

Header& new_stream(Node& node) {
    Header& stream = node.headers.allocate(Kind::open_stream);
    stream.buffer = {};
    node.stats.add(Stat::streams_live);
    return stream;
}

void drop_references(Node& node, Header& header) noexcept {
    if (header.watched) node.monitors.clear(header);
    if (has_slots(header)) {
        for_each_slot_id(node, header, [](object& id) { id = nullptr; });
    } else if (has_buffer(header)) {
        while (!header.buffer.empty()) drop_unconnected(node, header.buffer.pop());
    } else if (header.kind == Kind::bound_stream) {
        Header& forward = *header.forward;
        header.kind = Kind::open_stream;
        header.buffer = {};
        release(forward);
    } else if (header.kind == Kind::stream_proxy && header.import->shortcut != nullptr) {
        release(*std::exchange(header.import->shortcut, nullptr));
    }
}

void run_destructor(Node& node, Header& actor) noexcept {
    const auto finalize = class_of(node, actor).finalize;
    if (finalize == nullptr) return;
    // `self` is nil, or the destructor could bring its actor back to life.
    BlockPrefix::of(actor.slots).set_owner(nullptr);
    node.finalizing = &class_of(node, actor);
    try {
        finalize(actor.slots);
    } catch (...) {
        node.fail(describe_exception(node, actor, "its destructor").report);
    }
    node.finalizing = nullptr;
}

Failure describe_exception(const Node& node, const Header& actor, std::string_view place) {
    std::string cause = "an exception that is not a std::exception";
    try {
        throw;
    } catch (const std::exception& exception) {
        cause = exception.what();
    } catch (...) {  // NOLINT(bugprone-empty-catch): `cause` covers it.
    }
    return {cause, fmt::format("actor {} failed in {} on node {}: {}", class_of(node, actor).name, place,
                               node.options.id, cause)};
}

}  // namespace mosaic::detail
