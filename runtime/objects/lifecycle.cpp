#include "runtime/objects/lifecycle.hpp"

#include <fmt/core.h>

#include <exception>
#include <string>

namespace mosaic::detail {

void drop(Node& node, Message& message) noexcept {
    if (message.method->role != Role::builtin) node.stats.add(Stat::messages_dropped);
    discard(node, message);
}

Header& new_stream(Node& node) {
    Header& stream = node.headers.allocate(Kind::open_stream);
    stream.buffer = {};
    node.stats.add(Stat::streams_live);
    return stream;
}

void drop_references(Node& node, Header& header) noexcept {
    if (has_slots(header)) {
        for_each_slot_id(node, header, [](object& id) { id = nullptr; });
    } else if (has_buffer(header)) {
        while (!header.buffer.empty()) drop(node, header.buffer.pop());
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
    try {
        finalize(actor.slots);
    } catch (...) {
        report_exception(node, actor, "its destructor");
    }
}

void destroy_slots(Node& node, Header& actor) noexcept {
    // A slot's destructor can reach `self` too, through a captured `this`.
    BlockPrefix::of(actor.slots).set_owner(nullptr);
    if (const auto destroy = class_of(node, actor).destroy) destroy(actor.slots);
    node.slots.free(actor, std::exchange(actor.slots, nullptr));
    actor.kind = Kind::failed;
}

void report_exception(Node& node, const Header& actor, std::string_view place) noexcept {
    std::string cause = "an exception that is not a std::exception";
    try {
        throw;
    } catch (const std::exception& exception) {
        cause = exception.what();
    } catch (...) {  // NOLINT(bugprone-empty-catch): `cause` covers it.
    }
    node.fail(
        fmt::format("actor {} failed in {} on node {}: {}", class_of(node, actor).name, place, node.options.id, cause));
}

}  // namespace mosaic::detail
