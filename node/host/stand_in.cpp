#include "node/host/stand_in.hpp"

#include <algorithm>
#include <chrono>
#include <ctime>
#include <utility>

#include "runtime/background_thread.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

/// It looks this often, and less and less often while a long method sends and receives nothing.
constexpr std::chrono::nanoseconds shortest_nap = 2ms;
constexpr std::chrono::nanoseconds longest_nap = 32ms;

void wait_for(sem_t& alarm, std::chrono::nanoseconds nap) {
    const std::chrono::nanoseconds until = std::chrono::steady_clock::now().time_since_epoch() + nap;
    const timespec deadline{until / 1s, (until % 1s).count()};
    sem_clockwait(&alarm, CLOCK_MONOTONIC, &deadline);
}

}  // namespace

StandIn::StandIn(std::function<bool()> tend) : tend_(std::move(tend)) {
    sem_init(&alarm_, 0, 0);
    thread_ = start_background_thread([this] { run(); });
}

StandIn::~StandIn() {
    dismissed_ = true;
    sem_post(&alarm_);
    thread_.join();
    sem_destroy(&alarm_);
}

void StandIn::note_waking() noexcept {
    if (state_.exchange(State::awake) == State::asleep_together) sem_post(&alarm_);
}

void StandIn::run() {
    std::chrono::nanoseconds nap = shortest_nap;
    while (!dismissed_) {
        const std::uint64_t turns = turns_.load(std::memory_order_relaxed);
        wait_for(alarm_, nap);
        if (dismissed_) return;
        State expected = State::asleep;
        if (turns_.load(std::memory_order_relaxed) != turns) {
            nap = shortest_nap;
        } else if (state_.compare_exchange_strong(expected, State::asleep_together)) {
            while (sem_wait(&alarm_) != 0) continue;
            nap = shortest_nap;
        } else {
            nap = tend_() ? shortest_nap : std::min(2 * nap, longest_nap);
        }
    }
}

}  // namespace mosaic::detail
