// What the translator's output calls. A parameter that cannot travel has already failed a static_assert that names
// it, so everything here goes quiet for one, instead of adding pages of errors.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>

#include <mosaic/detail/describe.hpp>
#include <mosaic/detail/request.hpp>

namespace mosaic::detail {

template <class Signature>
inline constexpr bool has_sendable_parameters = false;
template <class... Parameters>
inline constexpr bool has_sendable_parameters<void(Parameters...)> = (is_sendable<Parameters> && ...);

template <class T>
inline constexpr bool is_sendable_reply = is_sendable<T>;
template <>
inline constexpr bool is_sendable_reply<void> = true;

/// What matters of a member function's type.
template <class Result, class... Parameters>
struct Shape {
    using Returned = Result;
    using Values = void(std::remove_cvref_t<Parameters>...);
    static constexpr bool has_sendable_values = has_sendable_parameters<void(Parameters...)>;
};
template <class Class, class Result, class... Parameters>
Shape<Result, Parameters...> shape_of(Result (Class::*)(Parameters...));
template <class Class, class Result, class... Parameters>
Shape<Result, Parameters...> shape_of(Result (Class::*)(Parameters...) const);
template <auto member>
using ShapeOf = decltype(shape_of(member));

/// The T of a `future<T>` or a `Coroutine<T>`, and any other type as it is.
template <class T>
struct Unwrapped : std::type_identity<T> {};
template <class T>
struct Unwrapped<future<T>> : std::type_identity<T> {};
template <class T>
struct Unwrapped<Coroutine<T>> : std::type_identity<T> {};

/// The type that a method is declared to reply with; `void` for a one-way method too.
template <auto member>
using ReturnedBy = typename Unwrapped<typename ShapeOf<member>::Returned>::type;

/// A method's reply type or `OneWay`, from the function that sends it.
template <auto sender>
using ReplyOf = std::conditional_t<std::is_void_v<typename ShapeOf<sender>::Returned>, OneWay, ReturnedBy<sender>>;

template <auto sender>
inline constexpr bool takes_notice = std::is_same_v<ReplyOf<sender>, OneWay> &&
                                     std::is_same_v<typename ShapeOf<sender>::Values, void(object, std::string)>;

/// Whether a message made by `declared` can be run as one made by `sender`. A reply may be a more specific ID.
template <auto sender, auto declared>
inline constexpr bool implements =
    std::is_same_v<typename ShapeOf<sender>::Values, typename ShapeOf<declared>::Values> &&
    (std::is_same_v<ReplyOf<sender>, ReplyOf<declared>> ||
     (Id<ReplyOf<sender>> && Id<ReplyOf<declared>> && std::is_convertible_v<ReplyOf<sender>, ReplyOf<declared>>));

/// The left side and attributes of a send.
struct SendRoute {
    /// Null for nil. The arguments are evaluated later, and may move from the ID or assign to it. That is harmless, as
    /// nothing is reclaimed during a method. Counting it here would make the send's loads wait for that store.
    Header* target;
    SendOptions options;
    /// Set if the method may be suspended before the send.
    object kept;

    SendRoute(const object& id, std::int64_t priority, bool may_suspend) noexcept
        : target(IdAccess::header(id)), options{priority}, kept(may_suspend ? id : object()) {}

    template <class... Given>
    [[gnu::always_inline]] void operator()(const MethodInfo& method, Given&&... arguments) const {
        if constexpr ((is_sendable<Given> && ...)) send(method, target, options, std::forward<Given>(arguments)...);
    }
};

template <class T>
struct RequestSender {
    template <class... Given>
    [[gnu::always_inline]] ResultOf<T> operator()(const SendRoute& route, const MethodInfo& method,
                                                  std::optional<Delay> timeout, Given&&... arguments) const {
        if constexpr ((is_sendable<Given> && ...)) {
            return request<T>(method, route.target, route.options, timeout, std::forward<Given>(arguments)...);
        } else {
            return {};
        }
    }
};

struct DelayedSender {
    template <class... Given>
    timer operator()(const SendRoute& route, const MethodInfo& method, Delay delay, Given&&... arguments) const {
        if constexpr ((is_sendable<Given> && ...)) {
            return send_later(method, route.target, route.options, delay, std::forward<Given>(arguments)...);
        } else {
            return {};
        }
    }
};

template <class Duration>
Delay delay_of(const Duration& duration) {
    constexpr bool is_duration = InstanceOf<Duration, std::chrono::duration>;
    static_assert(is_duration, "'@after' and '@timeout' take a duration, such as 10ms or std::chrono::seconds(n)");
    if constexpr (is_duration) {
        return to_delay(duration);
    } else {
        return {};
    }
}

/// The attributes of a `new`.
template <Id Actor>
struct CreateRoute {
    CreateOptions options;

    template <class... Given>
    Actor operator()(const MethodInfo& constructor, Given&&... arguments) const {
        if constexpr ((is_sendable<Given> && ...)) {
            return create<Actor>(constructor, options, std::forward<Given>(arguments)...);
        } else {
            return {};
        }
    }
};

/// `handler` runs the messages that `sender` makes. They are declared apart, from the same words.
template <auto handler, auto sender, std::uint16_t class_index>
constexpr MethodInfo describe_sent_method(const char* name, std::uint32_t index) {
    if constexpr (ShapeOf<handler>::has_sendable_values && is_sendable_reply<ReturnedBy<handler>>) {
        static_assert(std::is_same_v<typename ShapeOf<handler>::Values, typename ShapeOf<sender>::Values> &&
                          std::is_same_v<std::remove_cvref_t<ReturnedBy<handler>>, ReturnedBy<sender>>,
                      "a type in this signature has another meaning inside the actor than before it");
        return describe_method<handler, class_index, ReplyOf<sender>>(name, index);
    } else {
        return {};
    }
}

template <auto implementation, auto sender>
constexpr MethodInfo describe_sent_interface_method(const char* name, std::uint32_t index) {
    if constexpr (ShapeOf<sender>::has_sendable_values && is_sendable_reply<ReturnedBy<sender>>) {
        return describe_interface_method<implementation, ReplyOf<sender>>(
            static_cast<typename ShapeOf<sender>::Values*>(nullptr), name, index);
    } else {
        return {};
    }
}

template <Id Actor, class Slots, class Signature, std::uint16_t class_index>
constexpr MethodInfo describe_sent_constructor(const char* name, std::uint32_t index) {
    if constexpr (has_sendable_parameters<Signature>) {
        return describe_constructor<Actor, Slots, class_index>(static_cast<Signature*>(nullptr), name, index);
    } else {
        return {};
    }
}

/// The row for what a macro or an anonymous union declares. Its types are unknown, so the block must not move.
constexpr SlotInfo describe_hidden_slots(const char* name) { return {name, 0, 0, 0, nullptr, true}; }

/// An ID that a table listed twice would be explained twice, and its actor could be freed while in use.
constexpr bool lists_each_id_once(std::span<const SlotInfo> slots) {
    std::size_t least_offset = 0;
    for (const SlotInfo& slot : slots) {
        // An empty slot may share its address, and nothing this small holds an ID.
        if (slot.bytes < sizeof(object)) continue;
        if (slot.offset < least_offset) return false;
        least_offset = slot.offset + 1;
    }
    return true;
}

template <class Named, class Actor>
constexpr bool names_actor() {
    static_assert(
        std::is_same_v<Named, Actor>,
        "another type hides the name of this actor; write 'new ::A' for the actor, or '::new A' for that type");
    return true;
}

/// The last row of `layout` is padding.
template <class Slots, auto destructor, const auto& layout>
constexpr ClassInfo describe_listed_class(const char* name, bool awaits, bool is_pinned, const MethodInfo* down) {
    constexpr std::span<const SlotInfo> slots(layout, std::size(layout) - 1);
    static_assert(lists_each_id_once(slots), "the translator misread this actor's slots; declare one at a time");
    ClassInfo info = describe_class<Slots, destructor>(name, slots);
    info.movable = info.movable && !is_pinned;
    info.awaits = awaits;
    info.down = down;
    return info;
}

}  // namespace mosaic::detail
