// Builds a program's tables from the structs that the translator emits. `Slots` is such a struct: an actor's slots
// and its member functions, with no destructor of its own.
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

#include <mosaic/detail/envelope.hpp>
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

/// Deals with a message whose target cannot run it as it stands. Takes the message.
void divert(Core& core, Message& message);

/// Called in a catch block, for the exception that left `method`.
void fail_actor(Core& core, Header& actor, const MethodInfo& method) noexcept;

template <auto member, std::uint16_t class_index, class Slots, class Body>
void run_method(Core& core, Message& message) {
    Header& actor = *message.target;
    if (actor.kind != Kind::actor || actor.class_index != class_index) [[unlikely]]
        return divert(core, message);
    try {
        Body::consume(message, [&](auto&&... arguments) {
            (static_cast<Slots*>(actor.slots)->*member)(std::forward<decltype(arguments)>(arguments)...);
        });
    } catch (...) {
        fail_actor(core, actor, *message.method);
    }
    Body::discard(core, message);
    release(actor);
}

template <class Slots, class... Parameters>
std::pair<Slots*, Envelope<Parameters...>*> signature_of(void (Slots::*)(Parameters...));
template <class Slots, class... Parameters>
std::pair<Slots*, Envelope<Parameters...>*> signature_of(void (Slots::*)(Parameters...) const);

template <auto member, std::uint16_t class_index>
constexpr MethodInfo describe_method(const char* name, std::uint32_t index) {
    using Signature = decltype(signature_of(member));
    using Slots = std::remove_pointer_t<typename Signature::first_type>;
    using Body = std::remove_pointer_t<typename Signature::second_type>;
    return {run_method<member, class_index, Slots, Body>,
            nullptr,
            &Body::operations,
            name,
            index,
            class_index,
            Role::method};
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
    }
    if constexpr (!std::is_null_pointer_v<decltype(destructor)>) {
        info.finalize = [](void* block) { (static_cast<Slots*>(block)->*destructor)(); };
    }
    if constexpr (!std::is_trivially_destructible_v<Slots>) {
        info.destroy = [](void* block) noexcept { static_cast<Slots*>(block)->~Slots(); };
    }
    return info;
}

}  // namespace mosaic::detail
