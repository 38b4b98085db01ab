#include "runtime/collectors/tracing/marker_thread.hpp"

#include <utility>

#include "runtime/background_thread.hpp"

namespace mosaic::detail {
namespace {

constexpr std::size_t units_per_portion = 64;
constexpr int spins_before_yielding = 2000;

template <class Condition>
void spin_until(Condition is_met) noexcept {
    for (int spins = 0; !is_met(); ++spins) {
        if (spins > spins_before_yielding) std::this_thread::yield();
    }
}

bool try_to_take(std::atomic<bool>& is_taken) noexcept {
    return !is_taken.load(std::memory_order_relaxed) && !is_taken.exchange(true, std::memory_order_acquire);
}

}  // namespace

MarkerThread::MarkerThread(Host& clock, Statistics& stats, std::function<bool(Budget&)> work)
    : clock_(clock), stats_(stats), work_(std::move(work)) {
    thread_ = start_background_thread([this] { run(); });
}

MarkerThread::~MarkerThread() {
    {
        const std::scoped_lock lock(alarm_guard_);
        is_dismissed_ = true;
    }
    alarm_.notify_one();
    thread_.join();
}

void MarkerThread::rouse() {
    {
        const std::scoped_lock lock(alarm_guard_);
        if (std::exchange(is_roused_, true)) return;
    }
    alarm_.notify_one();
}

void MarkerThread::take_heap() noexcept {
    if (exclusions_++ != 0 || try_to_take(is_heap_taken_)) return;
    const Instant start = clock_.now();
    is_heap_wanted_.store(true, std::memory_order_relaxed);
    spin_until([&] { return try_to_take(is_heap_taken_); });
    is_heap_wanted_.store(false, std::memory_order_relaxed);
    stats_.record_pause(Phase::barrier, clock_.now() - start);
}

void MarkerThread::give_heap_back() noexcept {
    if (--exclusions_ == 0) is_heap_taken_.store(false, std::memory_order_release);
}

bool MarkerThread::sleep() {
    std::unique_lock lock(alarm_guard_);
    alarm_.wait(lock, [&] { return is_roused_ || is_dismissed_; });
    is_roused_ = false;
    return !is_dismissed_;
}

void MarkerThread::run() {
    while (sleep()) {
        for (bool has_work = true; has_work;) {
            spin_until([&] { return !is_heap_wanted_.load(std::memory_order_relaxed) && try_to_take(is_heap_taken_); });
            do {
                Budget portion(units_per_portion);
                has_work = work_(portion);
            } while (has_work && !is_heap_wanted_.load(std::memory_order_relaxed));
            is_heap_taken_.store(false, std::memory_order_release);
        }
    }
}

}  // namespace mosaic::detail
