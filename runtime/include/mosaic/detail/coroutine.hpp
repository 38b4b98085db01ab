// What a method that awaits becomes: a coroutine that returns a `Coroutine`.
#pragma once

#include <bit>
#include <coroutine>
#include <cstddef>
#include <new>
#include <type_traits>
#include <utility>

#include <mosaic/detail/reply.hpp>
#include <mosaic/detail/sequencing.hpp>

namespace mosaic::detail {

/// A method in progress. As a message, it is in the run queue when what it awaited has come.
struct Activation : Message {
    std::coroutine_handle<> frame;
    /// Kept to the end, as the method's parameters may refer into it. It owns a count of the actor.
    Message* request = nullptr;
    Reply* awaited = nullptr;
    /// What `return` gave. It is sent once the locals are destroyed, since one of them may yet throw.
    Message* outcome = nullptr;
    int priority = 0;

    /// The language does not say how a frame must be aligned, so this is the most that one of its size can need.
    static constexpr std::size_t frame_alignment(std::size_t bytes) noexcept {
#ifdef __clang__
        // Clang does not pad the end of a frame.
        return std::bit_floor(bytes - 1);
#else
        return std::size_t{1} << std::countr_zero(bytes);
#endif
    }

    static constexpr std::size_t padded(std::size_t bytes) noexcept {
        return (bytes + frame_alignment(bytes) - 1) & ~(frame_alignment(bytes) - 1);
    }

    // A pool's blocks are aligned to every power of two that divides their size.
    static void* operator new(std::size_t bytes) {
        if (bytes > max_pooled_message_bytes) return ::operator new(bytes, std::align_val_t{frame_alignment(bytes)});
        return current_core->message_pools[(padded(bytes) - 1) / message_grain].allocate(bytes);
    }
    static void operator delete(void* memory, std::size_t bytes) noexcept {
        if (bytes > max_pooled_message_bytes)
            return ::operator delete(memory, std::align_val_t{frame_alignment(bytes)});
        current_core->message_pools[(padded(bytes) - 1) / message_grain].free(memory, bytes);
    }

    static std::suspend_always initial_suspend() noexcept { return {}; }
    static std::suspend_always final_suspend() noexcept { return {}; }
};

/// Runs the method until it awaits or ends. Takes the message.
void begin_activation(Core& core, Activation& activation, Message& request);

template <class T>
struct Replying : Activation {
    Replying() = default;
    Replying(const Replying&) = delete;
    Replying& operator=(const Replying&) = delete;
    ~Replying() { withdraw(); }

    void unhandled_exception() noexcept {
        withdraw();
        handle_method_exception(*current_core, *request);
    }

    /// A `return` that a destructor's exception cut short has left its value.
    void withdraw() noexcept {
        if (outcome != nullptr) Outcome<T>::discard(*current_core, *std::exchange(outcome, nullptr));
    }
};

template <class T>
struct Returning : Replying<T> {
    void return_value(T value) {
        this->withdraw();
        this->outcome = &Outcome<T>::make(*current_core, std::move(value));
    }
};

template <>
struct Returning<void> : Replying<void> {
    void return_void() {
        if (request->method->reply != ReplyKind::none && outcome == nullptr)
            outcome = &Outcome<void>::make(*current_core);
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

/// Stands for an `await` that `&&`, `||` or `?:` skips.
struct Skipped {};

/// An `await` whose operand has been evaluated. Generated code awaits its `arrival`, and calls `take` in a later
/// statement.
template <class T>
class Awaited {
public:
    using Future = future<std::conditional_t<Id<T>, object, T>>;

    Awaited() = default;
    Awaited(Skipped /*skipped*/) noexcept {}  // NOLINT(google-explicit-constructor): for `?:`.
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
