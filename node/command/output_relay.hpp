#pragma once

#include <atomic>
#include <chrono>
#include <future>
#include <string_view>

#include "node/command/system.hpp"

namespace mosaic::detail::command {

/// Copies what all nodes write to one of the launcher's own descriptors, by whole lines.
///
/// The nodes share one socket, so lines keep the order in which they were written, and with it the order of cause and
/// effect. SO_PASSCRED makes the kernel keep different writers' bytes apart and name the writer of each piece.
///
/// The copying has its own thread, so that a slow reader cannot keep the launcher from its signals.
/// When the destination fails, that thread sends SIGPIPE to the process, which must have blocked it.
class OutputRelay {
public:
    explicit OutputRelay(int destination);
    OutputRelay(const OutputRelay&) = delete;
    OutputRelay& operator=(const OutputRelay&) = delete;
    ~OutputRelay() { close(); }

    [[nodiscard]] int nodes_end() const noexcept { return nodes_end_.number(); }

    void start();

    /// Accepts no more output. What was accepted is still copied.
    void close() noexcept;

    /// After `close`, whether all was copied within that time.
    [[nodiscard]] bool wait_until_drained(std::chrono::milliseconds patience) const;

    /// Whether the destination has yet to accept a write, which may be holding nodes up.
    [[nodiscard]] bool is_writing() const noexcept { return writing_; }

    /// The errno of the write that failed, or 0.
    [[nodiscard]] int error() const noexcept { return error_; }

private:
    void copy();
    void write(std::string_view text);

    int destination_;
    Descriptor launcher_end_;
    Descriptor nodes_end_;
    std::atomic<bool> writing_ = false;
    std::atomic<int> error_ = 0;
    /// Last, so that its destructor joins the thread while the other members still exist.
    std::future<void> copying_;
};

}  // namespace mosaic::detail::command
