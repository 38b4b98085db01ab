#pragma once

#include <cstddef>
#include <cstdint>

#include <mosaic/detail/message.hpp>

namespace mosaic::detail {

class Node;

/// Runs messages to completion, the highest priority first.
class Scheduler {
public:
    explicit Scheduler(Node& node) noexcept : node_(node) {}

    /// Stops after `limit` messages, when none waits, or when the node is interrupted. Returns how many ran.
    std::size_t run(std::size_t limit);

    /// Takes the message that is being run, whose target is not a working actor of its method's class.
    void divert(Message& message);

    [[nodiscard]] int running_priority() const noexcept { return running_priority_; }
    [[nodiscard]] std::uint64_t messages_run() const noexcept { return messages_run_; }

private:
    /// Returns how much of `left` is left. Without a trace, the loop has no barrier to pay for.
    template <bool is_guarding>
    std::size_t run_while(std::size_t left);

    Node& node_;
    int running_priority_ = 0;
    std::uint64_t messages_run_ = 0;
};

}  // namespace mosaic::detail
