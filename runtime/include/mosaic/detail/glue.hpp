// What the translator's output calls. A parameter that cannot travel has already failed a static_assert that names
// it, so everything here goes quiet for one, instead of adding pages of errors.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <utility>

#include <mosaic/detail/describe.hpp>
#include <mosaic/detail/request.hpp>

namespace mosaic::detail {

template <class Signature>
inline constexpr bool has_sendable_parameters = false;
template <class... Parameters>
inline constexpr bool has_sendable_parameters<void(Parameters...)> = (is_sendable<Parameters> && ...);

template <class Class, class... Parameters>
auto parameter_list_of(void (Class::*)(Parameters...)) -> void (*)(Parameters...);
template <class Class, class... Parameters>
auto parameter_list_of(void (Class::*)(Parameters...) const) -> void (*)(Parameters...);

/// The left side and attributes of a send.
struct SendRoute {
    /// A copy, since the arguments are evaluated later and may move from the ID or assign to it.
    object target;
    SendOptions options;

    template <class... Given>
    void operator()(const MethodInfo& method, Given&&... arguments) const {
        if constexpr ((is_sendable<Given> && ...)) send(method, target, options, std::forward<Given>(arguments)...);
    }
};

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
    if constexpr (has_sendable_parameters<std::remove_pointer_t<decltype(parameter_list_of(handler))>>) {
        static_assert(std::is_same_v<typename decltype(signature_of<OneWay>(handler))::second_type,
                                     typename decltype(signature_of<OneWay>(sender))::second_type>,
                      "a parameter's type has another meaning inside the actor than before it");
        return describe_method<handler, class_index>(name, index);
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

/// The last row of `layout` is padding.
template <class Slots, auto destructor, const auto& layout>
constexpr ClassInfo describe_listed_class(const char* name) {
    constexpr std::span<const SlotInfo> slots(layout, std::size(layout) - 1);
    static_assert(lists_each_id_once(slots), "the translator misread this actor's slots; declare one at a time");
    return describe_class<Slots, destructor>(name, slots);
}

}  // namespace mosaic::detail
