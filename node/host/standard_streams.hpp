#pragma once

#include <string_view>

namespace mosaic::detail {

/// Writes to standard output, and remembers why that failed.
void write_output(std::string_view text) noexcept;

/// Flushes standard output. If any of it was lost, says so and returns false.
[[nodiscard]] bool check_output();

/// Flushes every stream, without waiting for a thread that is blocked reading one, and ends the process.
[[noreturn]] void flush_and_exit(int status) noexcept;

/// Keeps `exit` from waiting for a thread that reads standard input, as it does in some versions of glibc. It must be
/// called before the program's globals are made, so that those are destroyed first.
void guard_exit_against_readers();

}  // namespace mosaic::detail
