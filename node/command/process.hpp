// Child processes that never outlive this one. No shell is involved.
#pragma once

#include <sys/types.h>

#include <array>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace mosaic::detail::command {

using Environment = std::map<std::string, std::string>;

Environment current_environment();

struct Invocation {
    std::filesystem::path executable;
    /// The first is the name that the process sees as its own.
    std::vector<std::string> arguments;
    Environment environment;
    /// What the child has as its standard input, output and error.
    std::array<int, 3> standard_descriptors{0, 1, 2};
    /// Close-on-exec descriptors that the child keeps, under the same numbers.
    std::vector<int> kept_descriptors;
};

/// Starts a child, with no signal blocked, that is killed when the calling thread ends.
/// Call it only while this process has one thread. Throws UsageError if the file cannot be executed.
pid_t spawn(const Invocation& invocation);

/// As in a shell, a status of this plus N says that signal N ended a process.
inline constexpr int status_by_signal = 128;

/// Runs a child to its end, and returns its status.
/// If this process is killed first, the child's own children are killed with it.
int run_with_descendants(const Invocation& invocation);

/// Ends this process so that its parent sees the signal as the cause.
[[noreturn]] void die_by_signal(int signal);

}  // namespace mosaic::detail::command
