#pragma once

#include <chrono>
#include <utility>

namespace mosaic {

namespace detail {

struct TimedSend;

void retain_timed_send(TimedSend& send) noexcept;
void release_timed_send(TimedSend& send) noexcept;
bool cancel_timed_send(TimedSend& send);

using Delay = std::chrono::nanoseconds;

/// Never shorter than asked for, and at most a hundred years. A negative duration is none.
template <class Rep, class Period>
constexpr Delay to_delay(std::chrono::duration<Rep, Period> duration) {
    constexpr Delay longest = std::chrono::hours(24 * 36525);
    const std::chrono::duration<long double, std::nano> exact = duration;
    if (exact > longest) return longest;
    return exact.count() > 0 ? std::chrono::ceil<Delay>(exact) : Delay::zero();
}

}  // namespace detail

/// A message that was sent `@after` a delay. Dropping the timer does not cancel it.
class timer {
public:
    timer() noexcept = default;
    /// Takes over one reference.
    explicit timer(detail::TimedSend& send) noexcept : send_(&send) {}
    timer(const timer& other) noexcept : send_(other.send_) {
        if (send_ != nullptr) detail::retain_timed_send(*send_);
    }
    timer(timer&& other) noexcept : send_(std::exchange(other.send_, nullptr)) {}
    timer& operator=(timer other) noexcept {
        std::swap(send_, other.send_);
        return *this;
    }
    ~timer() {
        if (send_ != nullptr) detail::release_timed_send(*send_);
    }

    /// Keeps the method from running. Returns false if it has run, was cancelled, or has left for another node.
    bool cancel() const { return send_ != nullptr && detail::cancel_timed_send(*send_); }

private:
    detail::TimedSend* send_ = nullptr;
};

}  // namespace mosaic
