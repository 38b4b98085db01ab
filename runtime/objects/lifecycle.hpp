// How objects and messages begin and end, whichever part of the node decides that they do.
#pragma once

#include <string>
#include <string_view>

#include "runtime/node.hpp"

namespace mosaic::detail {

inline const ClassInfo& class_of(const Node& node, const Header& actor) noexcept {
    return *node.program.classes[actor.class_index];
}

inline bool has_slots(const Header& header) noexcept {
    return (header.kind == Kind::actor || header.kind == Kind::busy || header.kind == Kind::failed) &&
           header.slots != nullptr;
}

inline bool is_tombstone(const Header& header) noexcept {
    return header.kind == Kind::failed && header.class_index == no_class;
}

/// As in `Account::post`.
std::string full_name(const Node& node, const MethodInfo& method);

/// Where a request's reply goes: a `ReplyTo` or an `object`, as its method's `reply` says.
template <class T>
T& hidden_argument(Message& request) noexcept {
    return *static_cast<T*>(request.method->arguments->first_argument(request));
}

inline bool has_buffer(const Header& header) noexcept {
    return header.kind == Kind::open_stream || header.kind == Kind::expected;
}

inline void discard(Node& node, Message& message) noexcept { message.method->arguments->discard(node, message); }

/// Discards a message that will never run, and counts it if a user sent it. If it is a request, that fails.
void drop(Node& node, Message& message, const Failure& failure) noexcept;
/// The same, for a message in a stream that is garbage.
void drop_unconnected(Node& node, Message& message) noexcept;

/// An open stream with a counter of zero.
Header& new_stream(Node& node);

template <class Visit>
void for_each_id_in_slot(const Header& actor, const SlotInfo& slot, Visit& visit) {
    void* const place = static_cast<std::byte*>(actor.slots) + slot.offset;
    for (object& id : std::span(static_cast<object*>(place), slot.adjacent_ids)) visit(id);
    if (slot.visit_ids != nullptr) slot.visit_ids(place, IdVisitor(&visit));
}

/// Shows every ID that the layout table of the actor's class knows of.
template <class Visit>
void for_each_slot_id(const Node& node, const Header& actor, Visit visit) {
    for (const SlotInfo& slot : class_of(node, actor).slots) for_each_id_in_slot(actor, slot, visit);
}

/// Shows the target of each counted reference that `header` is known to hold.
template <class Visit>
void for_each_reference(const Node& node, const Header& header, bool is_watched, Visit visit) {
    auto visit_id = [&](object& id) {
        if (id) visit(*IdAccess::header(id));
    };
    if (is_watched) node.monitors.for_each_watcher(header, visit);
    if (has_slots(header)) {
        for_each_slot_id(node, header, visit_id);
    } else if (has_buffer(header)) {
        header.buffer.for_each([&](Message& message) {
            // A waiting watcher is a root. Sweeping a request fails its reply's stream, whose watchers then run.
            if (message.method != &Monitors::request_method)
                message.method->arguments->visit_ids(message, IdVisitor(&visit_id));
        });
    } else if (header.kind == Kind::bound_stream) {
        visit(*header.forward);
    } else if (header.kind == Kind::stream_proxy && header.import->shortcut != nullptr) {
        visit(*header.import->shortcut);
    }
}

/// Gives up the references that `header` is known to hold. What is left of `header` can only be reclaimed.
void drop_references(Node& node, Header& header) noexcept;

/// Runs the destructor that the user wrote, if there is one. The actor's IDs must be nil already.
void run_destructor(Node& node, Header& actor) noexcept;

/// Destroys and frees the slots, which leaves a failed actor without any.
[[gnu::always_inline]] inline void destroy_slots(Node& node, Header& actor) noexcept {
    // A slot's destructor can reach `self` too, through a captured `this`.
    BlockPrefix::of(actor.slots).set_owner(nullptr);
    if (const auto destroy = class_of(node, actor).destroy) destroy(actor.slots);
    node.slots.free(actor, std::exchange(actor.slots, nullptr));
    actor.kind = Kind::failed;
}

/// Called in a catch block. `place` says where in the actor the exception came from.
Failure describe_exception(const Node& node, const Header& actor, std::string_view place);

}  // namespace mosaic::detail
