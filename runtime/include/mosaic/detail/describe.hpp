// Builds a program's tables from the structs that the translator emits. `Slots` is such a struct: an actor's slots
// and its member functions, with no destructor of its own.
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

#include <mosaic/detail/dispatch.hpp>
#include <mosaic/detail/layout.hpp>
#include <mosaic/detail/program.hpp>
#include <mosaic/object.hpp>

namespace mosaic::detail {

/// The first parameter of every `Slots` constructor, which keeps it from being a copy or move constructor.
struct Birth {};

/// An actor's own ID. The word before a block of slots points to its header, and is null while its destructor runs.
/// The reference owns no count, and is valid for as long as the slots are where they are.
template <Id Actor>
const Actor& self_of(const void* slots) noexcept {
    const std::byte* prefix = static_cast<const std::byte*>(slots) - sizeof(object);
    // The compiler must not conclude that this is out of the bounds of the slots.
    asm("" : "+r"(prefix));
    return *reinterpret_cast<const Actor*>(prefix);
}

template <class Result, class Slots, class Returned, class... Parameters>
std::pair<Slots*, EnvelopeFor<Result, Parameters...>*> signature_of(Returned (Slots::*)(Parameters...));
template <class Result, class Slots, class Returned, class... Parameters>
std::pair<Slots*, EnvelopeFor<Result, Parameters...>*> signature_of(Returned (Slots::*)(Parameters...) const);

template <class Result, class Body>
constexpr MethodInfo describe_handler(void (*run)(Core&, Message&), const char* name, std::uint32_t index,
                                      std::uint16_t class_index) {
    MethodInfo method{run, nullptr, &Body::operations, name, index, class_index, Role::method};
    if constexpr (!std::is_same_v<Result, OneWay>) {
        method.reply = Id<std::remove_cvref_t<Result>> ? ReplyKind::stream : ReplyKind::future;
        method.outcome = &Outcome<Result>::operations;
    }
    return method;
}

/// `member` returns `Result`, or nothing if that is `OneWay`; or a `Coroutine` of the same if it awaits.
template <auto member, std::uint16_t class_index, class Result = OneWay>
constexpr MethodInfo describe_method(const char* name, std::uint32_t index) {
    using Signature = decltype(signature_of<Result>(member));
    using Slots = std::remove_pointer_t<typename Signature::first_type>;
    using Body = std::remove_pointer_t<typename Signature::second_type>;
    return describe_handler<Result, Body>(run_method<member, class_index, Slots, Result, Body>, name, index,
                                          class_index);
}

/// `name` includes the interface's. Every implementation must have the same reply and parameter types.
template <const MethodInfo* (*implementation)(std::uint16_t), class Result, class... Parameters>
constexpr MethodInfo describe_interface_method(void (* /*signature*/)(Parameters...), const char* name,
                                               std::uint32_t index) {
    return describe_handler<Result, EnvelopeFor<Result, Parameters...>>(run_interface_method<implementation>, name,
                                                                        index, no_class);
}

/// Describes `Slots(Birth, const Actor& self, Parameters...)`. The unnamed pointer only carries the parameter types.
template <Id Actor, class Slots, std::uint16_t class_index, class... Parameters>
constexpr MethodInfo describe_constructor(void (* /*signature*/)(Parameters...), const char* name,
                                          std::uint32_t index) {
    using Body = Envelope<Parameters...>;
    const auto construct = [](void* slots, Message& message) {
        Body::consume(message, [&](auto&&... arguments) {
            ::new (slots) Slots(Birth{}, self_of<Actor>(slots), std::forward<decltype(arguments)>(arguments)...);
        });
    };
    return {nullptr, construct, &Body::operations, name, index, class_index, Role::constructor};
}

/// `destructor` is the member function that holds the body of the actor's destructor, if it has one.
/// The caller sets `awaits` and `down`.
template <class Slots, auto destructor = nullptr>
constexpr ClassInfo describe_class(const char* name, std::span<const SlotInfo> slots) {
    ClassInfo info{name, sizeof(Slots), alignof(Slots), slots, false, nullptr, nullptr, nullptr};
    if constexpr (std::is_nothrow_move_constructible_v<Slots>) {
        info.movable = true;
        for (const SlotInfo& slot : slots) info.movable = info.movable && !slot.may_point_into_slots;
        if constexpr (!std::is_trivially_copyable_v<Slots>) {
            info.relocate = [](void* from, void* to) noexcept {
                ::new (to) Slots(std::move(*static_cast<Slots*>(from)));
                static_cast<Slots*>(from)->~Slots();
            };
        }
        bool moves_as_bytes = true;
        for (const SlotInfo& slot : slots) moves_as_bytes = moves_as_bytes && slot.moves_as_bytes;
        if (moves_as_bytes) info.relocate = nullptr;
    }
    for (const SlotInfo& slot : slots) info.may_own_resources = info.may_own_resources || slot.may_own_resources;
    if constexpr (!std::is_null_pointer_v<decltype(destructor)>) {
        info.may_own_resources = true;
        info.finalize = [](void* block) { (static_cast<Slots*>(block)->*destructor)(); };
    }
    if constexpr (!std::is_trivially_destructible_v<Slots>) {
        info.destroy = [](void* block) noexcept { static_cast<Slots*>(block)->~Slots(); };
    }
    return info;
}

}  // namespace mosaic::detail
