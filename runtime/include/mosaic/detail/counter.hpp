#pragma once

#include <atomic>
#include <cstdint>

namespace mosaic::detail {

/// A figure that one thread writes and any may read. With a single writer a relaxed load and store do, and those are
/// plain moves: no locked instruction is on the hot path, and metrics are current even during a long method.
class Counter {
public:
    [[nodiscard]] std::uint64_t get() const noexcept { return value_.load(std::memory_order_relaxed); }
    void set(std::uint64_t value) noexcept { value_.store(value, std::memory_order_relaxed); }
    void add(std::uint64_t amount) noexcept { set(get() + amount); }

private:
    std::atomic<std::uint64_t> value_ = 0;
};

}  // namespace mosaic::detail
