// What `<-` and `new` become.
#pragma once

#include <cstdint>
#include <utility>

#include <mosaic/detail/core.hpp>
#include <mosaic/detail/envelope.hpp>
#include <mosaic/object.hpp>

namespace mosaic::detail {

/// The `@` attributes of a send. They are wider than their ranges so that a bad value is reported as it was given.
struct SendOptions {
    std::int64_t priority = 0;
};

/// The `@` attributes of a `new`.
struct CreateOptions {
    bool on_given_node = false;
    std::int64_t node = 0;
    std::int64_t priority = 0;
    bool anywhere = false;
    /// Nothing uses the ID, so an actor on another node needs no proxy.
    bool is_unheld = false;
};

/// Throws the `mosaic::error` that says why `method` cannot be sent now, to nil, or with this priority.
[[noreturn]] void refuse_send(const MethodInfo& method, std::int64_t priority);

/// Sends to anything but a running local actor. Takes the message, even if it throws.
void send_indirectly(Core& core, Header& target, Message& message, int priority);

/// Takes the constructor's message, even if it throws. The caller owns one count of the result, which may be null if
/// it `is_unheld`.
Header* create_actor(Core& core, Message& constructor, const CreateOptions& options);

inline Core& core_for_sending(const MethodInfo& method, std::int64_t priority) {
    Core* const core = current_core;
    if (core == nullptr || !core->may_send || priority < min_priority || priority > max_priority) [[unlikely]]
        refuse_send(method, priority);
    return *core;
}

inline Header& target_for_sending(const MethodInfo& method, Header* target) {
    if (target == nullptr) [[unlikely]]
        refuse_send(method, 0);
    return *target;
}

inline void enqueue(Core& core, Header& actor, Message& message, int priority) noexcept {
    retain(actor);
    message.target = &actor;
    core.queue.push_back(priority, message);
}

/// Each argument must have its parameter's type, apart from references and const. It is inlined so that the priority's
/// checks and its queue are constants.
template <class... Given>
[[gnu::always_inline]] inline void send(const MethodInfo& method, Header* id, const SendOptions& options,
                                        Given&&... arguments) {
    Core& core = core_for_sending(method, options.priority);
    Header& target = target_for_sending(method, id);
    const auto priority = static_cast<int>(options.priority);
    Message& message = Envelope<Given...>::make(core, std::forward<Given>(arguments)...);
    message.method = &method;
    if (target.kind == Kind::actor) [[likely]] {
        core.local_messages.add(1);
        enqueue(core, target, message, priority);
    } else {
        send_indirectly(core, target, message, priority);
    }
}

/// Each argument must have its parameter's type, apart from references and const.
template <Id Actor, class... Given>
Actor create(const MethodInfo& constructor, const CreateOptions& options, Given&&... arguments) {
    Core& core = core_for_sending(constructor, options.priority);
    Message& message = Envelope<Given...>::make(core, std::forward<Given>(arguments)...);
    message.method = &constructor;
    return IdAccess::adopt<Actor>(create_actor(core, message, options));
}

}  // namespace mosaic::detail
