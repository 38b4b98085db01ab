#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

#include "node/simulator/chance.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

/// One of the simulator's own checks found the runtime at fault.
class SimulationFault : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The virtual clock, what is to happen on it, and a hash of what has.
class Timeline {
public:
    [[nodiscard]] Instant now() const noexcept { return now_; }

    /// Events of the same instant happen in the order in which they were scheduled.
    void schedule(Instant when, std::function<void()> event) {
        events_.push_back({std::max(when, now_), scheduled_++, std::move(event)});
        std::ranges::push_heap(events_, is_later);
    }

    /// Returns false if nothing is left to happen.
    bool advance() {
        if (events_.empty()) return false;
        std::ranges::pop_heap(events_, is_later);
        const Event event = std::move(events_.back());
        events_.pop_back();
        now_ = event.when;
        ++happened_;
        record(static_cast<std::uint64_t>(now_.time_since_epoch().count()));
        event.action();
        return true;
    }

    void record(std::uint64_t fact) noexcept { hash_ = scramble(hash_ + fact + 1); }

    [[nodiscard]] std::uint64_t hash() const noexcept { return hash_; }
    [[nodiscard]] std::uint64_t happened() const noexcept { return happened_; }

private:
    struct Event {
        Instant when;
        std::uint64_t order;
        std::function<void()> action;
    };

    static bool is_later(const Event& left, const Event& right) noexcept {
        return std::tie(left.when, left.order) > std::tie(right.when, right.order);
    }

    std::vector<Event> events_;
    Instant now_{};
    std::uint64_t scheduled_ = 0;
    std::uint64_t happened_ = 0;
    std::uint64_t hash_ = 0;
};

}  // namespace mosaic::detail
