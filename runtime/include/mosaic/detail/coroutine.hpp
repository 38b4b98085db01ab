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

/// Suspends until a reply has come, and throws if it is a failure. It does not wait for a null one.
struct Arrival {
    Reply* reply;

    [[nodiscard]] bool await_ready() const noexcept {
        return reply == nullptr || reply->state != Reply::State::pending;
    }

    template <class Promise>
    void await_suspend(std::coroutine_handle<Promise> frame) const noexcept {
        Activation& activation = frame.promise();
        activation.awaited = reply;
        reply->waiter = &activation;
    }

    void await_resume() const {
        if (reply != nullptr && reply->state == Reply::State::failed) throw_failure(*reply);
    }
};

/// An `await` whose operand has been evaluated. Generated code awaits either this, or its `arrival` and then calls
/// `take` in a later statement. An empty one stands for an `await` that `&&`, `||` or `?:` skips.
template <class T>
class Awaited {
public:
    using Future = future<std::conditional_t<Id<T>, object, T>>;

    Awaited() = default;
    explicit Awaited(Future&& reply) : future_(std::move(reply)) {
        if (!future_.valid()) throw_spent_future();
    }

    [[nodiscard]] Arrival arrival() const noexcept { return {FutureAccess::reply(future_)}; }

    T take() {
        if (!future_.valid()) throw_spent_future();
        const Spent spent{FutureAccess::detach(future_)};
        if constexpr (!std::is_void_v<T>) {
            auto& value = Outcome<T>::first_argument(*spent.reply.outcome);
            if constexpr (Id<T>) {
                return cast<T>(std::move(value));
            } else {
                return std::move(value);
            }
        }
    }

    [[nodiscard]] bool await_ready() const noexcept { return arrival().await_ready(); }
    template <class Promise>
    void await_suspend(std::coroutine_handle<Promise> frame) const noexcept {
        arrival().await_suspend(frame);
    }
    T await_resume() {
        arrival().await_resume();
        return take();
    }

private:
    /// Frees a reply that was answered. One that is answered is owed nothing more.
    struct Spent {
        Reply& reply;

        ~Spent() {
            Core& core = *current_core;
            Outcome<T>::discard(core, *reply.outcome);
            core.reply_pool.free(&reply, sizeof(Reply));
        }
    };

    Future future_;
};

/// Asks for the actor that an ID leads to. Throws `mosaic::error` for nil.
future<object> identify(const object& id);

template <class T>
Awaited<T> awaited_future(future<T>& reply) {
    return Awaited<T>(std::move(reply));
}

/// The result owns all it needs, and takes a future even from an lvalue.
template <class Operand>
auto awaited(Operand&& operand) {
    using Bare = std::remove_cvref_t<Operand>;
    if constexpr (Id<Bare>) {
        return Awaited<Bare>(identify(operand));
    } else if constexpr (InstanceOf<Bare, future>) {
        static_assert(!std::is_const_v<std::remove_reference_t<Operand>>,
                      "'await' uses up a future, so the future cannot be const");
        return awaited_future(const_cast<Bare&>(operand));
    } else {
        static_assert(Id<Bare>, "'await' needs a mosaic::future or an ID");
        return Awaited<Bare>();
    }
}

}  // namespace mosaic::detail
