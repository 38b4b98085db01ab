#pragma once

#include <atomic>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

/// What a node has yet to hand to its links. The node's thread fills it. Any one thread at a time may drain it, so
/// that what was sent before a long method, or early in one, does not wait for its end.
class Outbox {
public:
    explicit Outbox(NodeId nodes) : batches_(nodes) {
        filled_.reserve(nodes);
        draining_.reserve(nodes);
    }

    /// Keeps the draining thread out, so that room which is made in a batch stays there. These may nest.
    class Filling {
    public:
        explicit Filling(Outbox& outbox) noexcept : outbox_(outbox) {
            if (outbox_.fillings_++ == 0) outbox_.guard_.lock();
        }
        Filling(const Filling&) = delete;
        Filling& operator=(const Filling&) = delete;
        ~Filling() {
            if (--outbox_.fillings_ == 0) outbox_.guard_.unlock();
        }

        [[nodiscard]] Batch& batch_for(NodeId peer) const noexcept { return outbox_.batches_[peer]; }

        /// After its load.
        void add(NodeId peer, const Item& item) const {
            std::vector<Item>& items = batch_for(peer).items;
            items.push_back(item);
            if (items.size() != 1) return;
            outbox_.filled_.push_back(peer);
            outbox_.waiting_.store(true, std::memory_order_relaxed);
        }

    private:
        Outbox& outbox_;
    };

    [[nodiscard]] bool has_output() const noexcept { return waiting_.load(std::memory_order_relaxed); }

    /// Calls `look(peer, batch view)` for what waits, and leaves it.
    template <class Look>
    void peek(Look look) {
        const std::scoped_lock lock(guard_);
        for (const NodeId peer : filled_) look(peer, batches_[peer].view());
    }

    /// Calls `take(peer, batch view)` for each peer that has items, in the order in which they were first used.
    template <class Take>
    void drain(Take take) {
        if (!has_output()) return;
        {
            const std::scoped_lock lock(guard_);
            draining_.swap(filled_);
            waiting_.store(false, std::memory_order_relaxed);
        }
        for (const NodeId peer : draining_) {
            {
                const std::scoped_lock lock(guard_);
                std::swap(taken_, batches_[peer]);
            }
            take(peer, taken_.view());
            taken_.clear();
        }
        draining_.clear();
    }

private:
    /// Cheaper than a mutex when there is no contention, and there hardly ever is.
    class SpinLock {
    public:
        void lock() noexcept {
            while (locked_.exchange(true, std::memory_order_acquire)) std::this_thread::yield();
        }
        void unlock() noexcept { locked_.store(false, std::memory_order_release); }

    private:
        std::atomic<bool> locked_ = false;
    };

    // Under `guard_`.
    SpinLock guard_;
    std::vector<Batch> batches_;
    std::vector<NodeId> filled_;
    std::atomic<bool> waiting_ = false;

    /// The node's thread's.
    int fillings_ = 0;

    // The draining thread's.
    std::vector<NodeId> draining_;
    Batch taken_;
};

}  // namespace mosaic::detail
