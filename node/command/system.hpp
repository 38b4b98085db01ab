// Descriptors and files, with errors that name what was being done.
#pragma once

#include <csignal>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "node/host/descriptor.hpp"

namespace mosaic::detail::command {

struct Pipe {
    Descriptor reader;
    Descriptor writer;
};

/// While this lives, a write past the limit on file sizes fails, and does not end the process.
class SizeLimitAsError {
public:
    SizeLimitAsError() : earlier_(std::signal(SIGXFSZ, SIG_IGN)) {}
    SizeLimitAsError(const SizeLimitAsError&) = delete;
    SizeLimitAsError& operator=(const SizeLimitAsError&) = delete;
    ~SizeLimitAsError() { std::signal(SIGXFSZ, earlier_); }

private:
    sighandler_t earlier_;
};

/// Throws std::system_error for errno.
[[noreturn]] void throw_errno(std::string_view action);

/// Returns the result of a system call, or throws if it is negative.
int checked(int result, std::string_view action);

/// Both ends close on exec.
Pipe make_pipe(int flags = 0);

/// Waits where the descriptor would block. False on an error, which errno then names.
[[nodiscard]] bool write_all(int descriptor, std::string_view bytes);

std::string read_file(const std::filesystem::path& path);

/// `mode` applies to a new file, less the umask.
void write_file(const std::filesystem::path& path, std::string_view bytes, unsigned mode = 0666);

/// A variable that is set and not empty.
std::optional<std::string> variable_value(const char* name);

/// Opens /dev/null on each closed standard descriptor, so that no file or socket takes its number.
void occupy_standard_descriptors();

/// Writes "mosaic: MESSAGE" as one line of standard error.
void report(std::string_view message);

}  // namespace mosaic::detail::command
