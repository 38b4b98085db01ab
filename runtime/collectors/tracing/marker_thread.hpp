#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "runtime/collectors/budget.hpp"
#include "runtime/statistics.hpp"

namespace mosaic::detail {

/// `--collector-thread`: counts and marks while methods run.
///
/// It reads only candidates, and only while it has the heap. The node's thread takes the heap to touch a candidate and
/// for its own collector work, and gets it within one small portion. Methods run without it.
class MarkerThread {
public:
    /// While one exists, the node's thread has the heap. They may nest. With null it does nothing.
    class Exclusion {
    public:
        explicit Exclusion(MarkerThread* thread) : thread_(thread) {
            if (thread_ != nullptr) thread_->take_heap();
        }
        Exclusion(const Exclusion&) = delete;
        Exclusion& operator=(const Exclusion&) = delete;
        ~Exclusion() {
            if (thread_ != nullptr) thread_->give_heap_back();
        }

    private:
        MarkerThread* thread_;
    };

    /// `work` does a portion, and returns whether there was any to do. The thread starts asleep.
    MarkerThread(Host& clock, Statistics& stats, std::function<bool(Budget&)> work);
    MarkerThread(const MarkerThread&) = delete;
    MarkerThread& operator=(const MarkerThread&) = delete;
    ~MarkerThread();

    /// There may be work.
    void rouse();

private:
    void take_heap() noexcept;
    void give_heap_back() noexcept;
    void run();
    /// Returns false if it is dismissed.
    bool sleep();

    // For the node's thread, to which a wait for the heap is a pause.
    Host& clock_;
    Statistics& stats_;

    std::function<bool(Budget&)> work_;

    // Both threads spin for the heap: it changes hands every few microseconds, and waking a thread takes longer.
    std::atomic<bool> is_heap_taken_ = false;
    std::atomic<bool> is_heap_wanted_ = false;
    /// The node's thread's.
    int exclusions_ = 0;

    std::mutex alarm_guard_;
    std::condition_variable alarm_;
    bool is_roused_ = false;
    bool is_dismissed_ = false;

    std::thread thread_;
};

}  // namespace mosaic::detail
