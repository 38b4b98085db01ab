#pragma once

#include <sys/types.h>

#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace mosaic::detail::command {

/// Turns pieces of several writers' output into one text in which no line has two writers.
/// Lines come out in the order of their last pieces.
class LineMerger {
public:
    /// Returns the text that is ready to be written.
    [[nodiscard]] std::string add(pid_t writer, std::string_view piece);

    /// Gives up the lines that have no end yet. Each is ended by a newline only if another writer follows it.
    [[nodiscard]] std::string take_unfinished();

    [[nodiscard]] bool has_unfinished() const noexcept { return !unfinished_.empty(); }

private:
    void emit(pid_t writer, std::string_view text, std::string& output);

    std::map<pid_t, std::string> unfinished_;
    /// The writer of the last text emitted, if that did not end in a newline.
    std::optional<pid_t> open_line_;
};

}  // namespace mosaic::detail::command
