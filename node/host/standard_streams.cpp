#include "node/host/standard_streams.hpp"

#include <poll.h>
#include <stdio_ext.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "node/host/print_error.hpp"

// glibc exports these, and has no other way to list the open streams.
// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming)
extern "C" {
void _IO_list_lock();
FILE* _IO_iter_begin();
FILE* _IO_iter_next(FILE*);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming)

namespace mosaic::detail {
namespace {

std::atomic<int> output_error = 0;

}  // namespace

void write_output(std::string_view text) noexcept {
    // The caller may be about to report its own.
    const int earlier = std::exchange(errno, 0);
    static_cast<void>(std::fwrite(text.data(), 1, text.size(), stdout));
    if (errno != 0 && ::ferror_unlocked(stdout) != 0) [[unlikely]]
        output_error = errno;
    errno = earlier;
}

bool check_output() {
    // A method that is blocked in a write holds the lock.
    if (::ftrylockfile(stdout) != 0) return true;
    if (::__fpending(stdout) != 0 && std::fflush(stdout) != 0) output_error = errno;
    const bool has_failed = std::ferror(stdout) != 0;
    ::funlockfile(stdout);
    // A reader that has left wants no more. `printf` may have been the one to find that out.
    pollfd output{.fd = STDOUT_FILENO, .events = 0, .revents = 0};
    if (!has_failed || output_error == EPIPE || (::poll(&output, 1, 0) > 0 && output.revents != POLLNVAL)) return true;
    if (output_error == 0 && ::write(STDOUT_FILENO, "", 0) < 0) output_error = errno;
    print_error("cannot write the program's output: " +
                (output_error != 0 ? std::generic_category().message(output_error) : "a write failed"));
    return false;
}

void flush_and_exit(int status) noexcept {
    _IO_list_lock();
    for (FILE* stream = _IO_iter_begin(); stream != nullptr; stream = _IO_iter_next(stream)) {
        if (::__fwriting(stream) != 0 && ::__fpending(stream) != 0) static_cast<void>(::fflush_unlocked(stream));
    }
    std::_Exit(status);
}

void guard_exit_against_readers() {
    ::on_exit(
        [](int status, void* /*nothing*/) {
            if (::ftrylockfile(stdin) != 0) flush_and_exit(status);
            ::funlockfile(stdin);
        },
        nullptr);
}

}  // namespace mosaic::detail
