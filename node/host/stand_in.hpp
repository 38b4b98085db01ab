#pragma once

#include <semaphore.h>

#include <atomic>
#include <cstdint>
#include <functional>
#include <thread>

namespace mosaic::detail {

/// A thread that tends a node's links while a long method keeps the node's own thread from them. It never touches
/// the heap. While the node sleeps, so does it.
class StandIn {
public:
    /// `tend` returns whether it found anything to do.
    explicit StandIn(std::function<bool()> tend);
    StandIn(const StandIn&) = delete;
    StandIn& operator=(const StandIn&) = delete;
    ~StandIn();

    // For the node's thread.
    void note_turn() noexcept { turns_.store(turns_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed); }
    void note_sleep() noexcept { state_.store(State::asleep); }
    void note_waking() noexcept;

private:
    /// Of the node's thread. The stand-in changes it only from `asleep` to `asleep_together`.
    enum class State : std::uint8_t { awake, asleep, asleep_together };

    void run();

    std::function<bool()> tend_;
    std::atomic<std::uint64_t> turns_ = 0;
    std::atomic<State> state_ = State::awake;
    std::atomic<bool> dismissed_ = false;
    sem_t alarm_{};
    std::thread thread_;
};

}  // namespace mosaic::detail
