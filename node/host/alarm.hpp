#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "runtime/host.hpp"

namespace mosaic::detail {

/// Raises a flag at a given time, so that a run of methods can end then without reading the clock after each.
/// Its thread starts when it is first set.
class Alarm {
public:
    explicit Alarm(std::atomic<bool>& flag) noexcept : flag_(flag) {}
    Alarm(const Alarm&) = delete;
    Alarm& operator=(const Alarm&) = delete;
    ~Alarm();

    /// It may also ring earlier, for a time that was set before, and has to be set again after that.
    void set(Instant time) {
        if (time < time_.load(std::memory_order_acquire)) [[unlikely]]
            advance(time);
    }

private:
    void advance(Instant time);
    void run();

    std::atomic<bool>& flag_;
    /// Written under `guard_`.
    std::atomic<Instant> time_ = never;
    bool is_dismissed_ = false;
    bool has_no_thread_ = false;
    std::mutex guard_;
    std::condition_variable changed_;
    std::thread thread_;
};

}  // namespace mosaic::detail
