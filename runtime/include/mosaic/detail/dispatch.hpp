// How a message that has left the run queue becomes a call.
#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>

#include <mosaic/detail/coroutine.hpp>

namespace mosaic::detail {

/// In place of a reply type, for a method that has none.
struct OneWay {};

/// The message type for a method's reply type and parameters.
template <class Result, class... Parameters>
using EnvelopeFor = std::conditional_t<std::is_same_v<Result, OneWay>, Envelope<Parameters...>,
                                       Envelope<Requester<Result>, Parameters...>>;

/// Deals with a message whose target cannot run it as it stands. Takes the message.
void divert(Core& core, Message& message);

template <auto member, class Slots, class Result, class Body>
decltype(auto) call_member(Header& actor, Message& message) {
    const auto call = [&](auto&&... arguments) -> decltype(auto) {
        return (static_cast<Slots*>(actor.slots)->*member)(std::forward<decltype(arguments)>(arguments)...);
    };
    if constexpr (std::is_same_v<Result, OneWay>) {
        return Body::consume(message, call);
    } else {
        return Body::consume(message, [&](auto&& /*requester*/, auto&&... arguments) -> decltype(auto) {
            return call(std::forward<decltype(arguments)>(arguments)...);
        });
    }
}

template <auto member, std::uint16_t class_index, class Slots, class Result, class Body>
void run_method(Core& core, Message& message) {
    Header& actor = *message.target;
    if (actor.kind != Kind::actor || actor.class_index != class_index) [[unlikely]]
        return divert(core, message);
    core.running = &actor;
    constexpr auto call = call_member<member, Slots, Result, Body>;
    try {
        if constexpr (is_instance<decltype(call(actor, message)), Coroutine>) {
            return begin_activation(core, call(actor, message).activation, message);
        } else if constexpr (std::is_same_v<Result, OneWay>) {
            call(actor, message);
        } else if constexpr (std::is_void_v<Result>) {
            call(actor, message);
            answer(core, message, Body::first_argument(message), Outcome<void>::make(core));
        } else {
            answer(core, message, Body::first_argument(message), Outcome<Result>::make(core, call(actor, message)));
        }
    } catch (...) {
        handle_method_exception(*current_core, message);
    }
    // Both are read again, which costs less than keeping them in registers that every method would have to save.
    Core& same_core = *current_core;
    release(*same_core.running);
    Body::discard(same_core, message);
}

/// `implementation` gives the method of a class that stands for the interface's, or null.
template <const MethodInfo* (*implementation)(std::uint16_t class_index)>
void run_interface_method(Core& core, Message& message) {
    const Header& actor = *message.target;
    const MethodInfo* const method = actor.kind == Kind::actor ? implementation(actor.class_index) : nullptr;
    if (method == nullptr) [[unlikely]]
        return divert(core, message);
    message.method = method;
    method->run(core, message);
}

}  // namespace mosaic::detail
