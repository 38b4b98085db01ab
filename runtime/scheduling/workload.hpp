#pragma once

#include <cstddef>

#include <mosaic/detail/argument_io.hpp>
#include <mosaic/detail/program.hpp>

namespace mosaic::detail {

/// Roughly the memory that a waiting message takes.
constexpr std::size_t cost_of_message(std::size_t argument_bytes, std::size_t ids) noexcept {
    constexpr std::size_t overhead = 64;
    constexpr std::size_t bytes_per_id = 32;
    return overhead + argument_bytes + (ids * bytes_per_id);
}

/// What a list of messages costs. They are measured only on their way in.
class Workload {
public:
    void add(Message& message) {
        const ArgumentOperations* const type = message.method->arguments;
        const ArgumentSize size = type != nullptr ? type->measure(message) : ArgumentSize{};
        cost_ += cost_of_message(size.bytes, size.ids);
        ++count_;
    }

    void remove_one() noexcept { cost_ -= cost_ / count_--; }
    [[nodiscard]] std::size_t cost() const noexcept { return cost_; }

private:
    std::size_t cost_ = 0;
    std::size_t count_ = 0;
};

}  // namespace mosaic::detail
