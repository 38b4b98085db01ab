// What a send becomes when its method replies, or when it has `@after`.
#pragma once

#include <optional>
#include <type_traits>
#include <utility>

#include <mosaic/detail/reply.hpp>
#include <mosaic/detail/send.hpp>
#include <mosaic/timer.hpp>

namespace mosaic::detail {

/// Each takes the message, even if it throws. The first two fill in its hidden argument.
Reply& post_request(Core& core, Header& target, Message& message, int priority, std::optional<Delay> timeout);
/// The caller owns one count of the result.
Header& post_request_for_id(Core& core, Header& target, Message& message, int priority, std::optional<Delay> timeout);
TimedSend& post_later(Core& core, Header& target, Message& message, int priority, Delay delay);

/// What a send gives for a method that replies with T.
template <class T>
using ResultOf = std::conditional_t<Id<std::remove_cvref_t<T>>, std::remove_cvref_t<T>, future<std::remove_cvref_t<T>>>;

/// Each argument must have its parameter's type, apart from references and const.
template <class T, class... Given>
[[gnu::always_inline]] inline ResultOf<T> request(const MethodInfo& method, Header* id, const SendOptions& options,
                                                  std::optional<Delay> timeout, Given&&... arguments) {
    Core& core = core_for_sending(method, options.priority);
    Header& target = target_for_sending(method, id);
    using Body = Envelope<Requester<T>, Given...>;
    Message& message = Body::make(core, Requester<T>{}, std::forward<Given>(arguments)...);
    message.method = &method;
    const auto priority = static_cast<int>(options.priority);
    if constexpr (Id<ResultOf<T>>) {
        return IdAccess::adopt<ResultOf<T>>(&post_request_for_id(core, target, message, priority, timeout));
    } else if (target.kind == Kind::actor && !timeout) [[likely]] {
        Reply& reply = open_reply(core, method, target.home);
        Body::first_argument(message).local = &reply;
        enqueue(core, target, message, priority);
        core.local_messages.add(1);
        return FutureAccess::adopt<std::remove_cvref_t<T>>(reply);
    } else {
        return FutureAccess::adopt<std::remove_cvref_t<T>>(post_request(core, target, message, priority, timeout));
    }
}

template <class... Given>
timer send_later(const MethodInfo& method, Header* id, const SendOptions& options, Delay delay, Given&&... arguments) {
    Core& core = core_for_sending(method, options.priority);
    Header& target = target_for_sending(method, id);
    Message& message = Envelope<Given...>::make(core, std::forward<Given>(arguments)...);
    message.method = &method;
    return timer(post_later(core, target, message, static_cast<int>(options.priority), delay));
}

}  // namespace mosaic::detail
