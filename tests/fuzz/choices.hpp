#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

namespace mosaic::detail {

/// Reads a fuzzer's input as decisions, and zeroes once it is used up. LLVM's FuzzedDataProvider does not come with
/// GCC, which must replay the corpus too.
class Choices {
public:
    explicit Choices(std::span<const std::byte> input) : rest_(input) {}

    [[nodiscard]] bool empty() const { return rest_.empty(); }

    std::span<const std::byte> bytes(std::size_t most) {
        const auto taken = rest_.first(std::min(most, rest_.size()));
        rest_ = rest_.subspan(taken.size());
        return taken;
    }

    template <class Number>
    Number number() {
        Number value = 0;
        const auto taken = bytes(sizeof value);
        if (!taken.empty()) std::memcpy(&value, taken.data(), taken.size());
        return value;
    }

    /// `limit` is from 1 to 256.
    std::uint8_t below(std::size_t limit) { return static_cast<std::uint8_t>(number<std::uint8_t>() % limit); }
    bool flag() { return below(2) == 1; }
    /// For a forgery, which ends the run, and so must be rare for deep states to be reached.
    bool rarely() { return number<std::uint8_t>() >= 252; }

private:
    std::span<const std::byte> rest_;
};

}  // namespace mosaic::detail
