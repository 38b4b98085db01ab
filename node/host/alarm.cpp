#include "node/host/alarm.hpp"

#include <algorithm>
#include <chrono>
#include <system_error>

#include "runtime/background_thread.hpp"

namespace mosaic::detail {
namespace {

/// A run of short methods ends sooner by itself, so a rapid timer does not have to wake this thread each time.
constexpr Duration shortest_alarm = std::chrono::milliseconds(2);

}  // namespace

Alarm::~Alarm() {
    if (!thread_.joinable()) return;
    {
        const std::scoped_lock lock(guard_);
        is_dismissed_ = true;
    }
    changed_.notify_one();
    thread_.join();
}

void Alarm::advance(Instant time) {
    time = std::max(time, Instant(std::chrono::steady_clock::now() + shortest_alarm));
    if (has_no_thread_ || time + shortest_alarm / 2 >= time_.load(std::memory_order_acquire)) return;
    try {
        if (!thread_.joinable()) thread_ = start_background_thread([this] { run(); });
    } catch (const std::system_error&) {
        // Timers then wait for the end of a run of methods, which is better than ending the program.
        has_no_thread_ = true;
        return;
    }
    {
        const std::scoped_lock lock(guard_);
        time_ = time;
    }
    changed_.notify_one();
}

void Alarm::run() {
    std::unique_lock lock(guard_);
    while (!is_dismissed_) {
        const Instant time = time_;
        if (time == never) {
            changed_.wait(lock);
        } else if (std::chrono::steady_clock::now() < time) {
            changed_.wait_until(lock, time);
        } else {
            // In this order, a run that takes the alarm for set is sure to see the flag.
            time_ = never;
            flag_ = true;
        }
    }
}

}  // namespace mosaic::detail
