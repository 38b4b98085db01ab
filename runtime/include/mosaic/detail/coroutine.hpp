// What a method that awaits becomes: a coroutine that returns a `Coroutine`.
#pragma once

#include <coroutine>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <mosaic/detail/reply.hpp>

namespace mosaic::detail {

/// A method in progress. As a message, it is in the run queue when what it awaited has come.
struct Activation : Message {
    std::coroutine_handle<> frame;
    /// Kept to the end, as the method's parameters may refer into it. It owns a count of the actor.
    Message* request = nullptr;
    Reply* awaited = nullptr;
    int priority = 0;

    static void* operator new(std::size_t bytes) {
        if (bytes > max_pooled_message_bytes) return ::operator new(bytes);
        return current_core->message_pools[(bytes - 1) / message_grain].allocate(bytes);
    }
    static void operator delete(void* memory, std::size_t bytes) noexcept {
        if (bytes > max_pooled_message_bytes) return ::operator delete(memory);
        current_core->message_pools[(bytes - 1) / message_grain].free(memory, bytes);
    }

    static std::suspend_always initial_suspend() noexcept { return {}; }
    static std::suspend_always final_suspend() noexcept { return {}; }
    void unhandled_exception() const noexcept { handle_method_exception(*current_core, *request); }
};

/// Runs the method until it awaits or ends. Takes the message.
void begin_activation(Core& core, Activation& activation, Message& request);

template <class T>
struct Returning : Activation {
    void return_value(T value) const {
        answer(*current_core, *request, Outcome<T>::make(*current_core, std::move(value)));
    }
};

template <>
struct Returning<void> : Activation {
    void return_void() const {
        if (request->method->reply == ReplyKind::none) return;
        answer(*current_core, *request, Outcome<void>::make(*current_core));
    }
};

/// T is the type of the reply, and `void` for a one-way method too.
template <class T>
struct [[nodiscard]] Coroutine {
    // NOLINTNEXTLINE(readability-identifier-naming): the language looks this name up.
    struct promise_type : Returning<std::remove_cvref_t<T>> {
        Coroutine get_return_object() noexcept {
            this->frame = std::coroutine_handle<promise_type>::from_promise(*this);
            return {*this};
        }
    };

    Activation& activation;
};

/// For the end of a method that has to return a value. Throws `mosaic::error`.
[[noreturn]] void throw_missing_return();
[[noreturn]] void throw_spent_future();

template <class T>
class FutureAwaiter {
public:
    explicit FutureAwaiter(future<T>&& awaited) : future_(std::move(awaited)) {
        if (!future_.valid()) throw_spent_future();
    }

    [[nodiscard]] bool await_ready() const noexcept { return reply().state != Reply::State::pending; }

    template <class Promise>
    void await_suspend(std::coroutine_handle<Promise> frame) const noexcept {
        Activation& activation = frame.promise();
        activation.awaited = &reply();
        reply().waiter = &activation;
    }

    T await_resume() const {
        if (reply().state == Reply::State::failed) throw_failure(reply());
        if constexpr (!std::is_void_v<T>) return std::move(Outcome<T>::first_argument(*reply().outcome));
    }

private:
    [[nodiscard]] Reply& reply() const noexcept { return *FutureAccess::reply(future_); }

    future<T> future_;
};

/// Asks for the actor that an ID leads to. Throws `mosaic::error` for nil.
future<object> identify(const object& id);

template <Id T>
class IdAwaiter : public FutureAwaiter<object> {
public:
    explicit IdAwaiter(const object& id) : FutureAwaiter(identify(id)) {}

    T await_resume() const {
        object actor = FutureAwaiter::await_resume();
        return IdAccess::adopt<T>(IdAccess::detach(actor));
    }
};

/// `await x` is `co_await awaiter_for(x)`. The awaiter owns all it needs, and takes a future even from an lvalue.
template <class T>
FutureAwaiter<T> awaiter_for(future<T>& awaited) {
    return FutureAwaiter<T>(std::move(awaited));
}
template <class T>
FutureAwaiter<T> awaiter_for(future<T>&& awaited) {
    return FutureAwaiter<T>(std::move(awaited));
}
template <Id T>
IdAwaiter<T> awaiter_for(const T& id) {
    return IdAwaiter<T>(id);
}

}  // namespace mosaic::detail
