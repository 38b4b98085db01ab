#include "node/command/system.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <tuple>

namespace mosaic::detail::command {

void throw_errno(std::string_view action) {
    const int error = errno;
    throw std::system_error(error, std::generic_category(), "cannot " + std::string(action));
}

int checked(int result, std::string_view action) {
    if (result < 0) throw_errno(action);
    return result;
}

Pipe make_pipe(int flags) {
    std::array<int, 2> ends{};
    checked(::pipe2(ends.data(), O_CLOEXEC | flags), "make a pipe");
    return {.reader = Descriptor(ends[0]), .writer = Descriptor(ends[1])};
}

bool write_all(int descriptor, std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
        if (written >= 0) {
            bytes.remove_prefix(static_cast<std::size_t>(written));
        } else if (errno == EAGAIN) {
            pollfd room{.fd = descriptor, .events = POLLOUT, .revents = 0};
            ::poll(&room, 1, -1);
        } else if (errno != EINTR) {
            return false;
        }
    }
    return true;
}

std::string read_file(const std::filesystem::path& path) {
    const std::string action = "read " + path.string();
    const Descriptor file(checked(::open(path.c_str(), O_RDONLY | O_CLOEXEC), action));
    std::string bytes;
    std::array<char, 65536> chunk;
    while (true) {
        const ssize_t count = ::read(file.number(), chunk.data(), chunk.size());
        if (count == 0) return bytes;
        if (count > 0) {
            bytes.append(chunk.data(), static_cast<std::size_t>(count));
        } else if (errno != EINTR) {
            throw_errno(action);
        }
    }
}

void write_file(const std::filesystem::path& path, std::string_view bytes, unsigned mode) {
    const std::string action = "write " + path.string();
    const Descriptor file(checked(::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, mode), action));
    const SizeLimitAsError limit;
    if (!write_all(file.number(), bytes)) throw_errno(action);
}

std::optional<std::string> variable_value(const char* name) {
    const char* const value = std::getenv(name);
    if (value == nullptr || *value == '\0') return std::nullopt;
    return value;
}

void occupy_standard_descriptors() {
    for (const int number : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
        // open() returns the lowest free number, which is this one.
        if (::fcntl(number, F_GETFD) < 0) checked(::open("/dev/null", O_RDWR), "open /dev/null");
    }
}

void report(std::string_view message) {
    std::ignore = write_all(STDERR_FILENO, "mosaic: " + std::string(message) + "\n");
}

}  // namespace mosaic::detail::command
