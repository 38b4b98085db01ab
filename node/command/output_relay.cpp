#include "node/command/output_relay.hpp"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <optional>
#include <span>
#include <vector>

#include "node/command/line_merger.hpp"

namespace mosaic::detail::command {
namespace {

using Clock = std::chrono::steady_clock;

/// On a terminal, a line that stays unfinished this long is a prompt or a progress display, and is shown.
constexpr std::chrono::milliseconds prompt_delay{50};
constexpr std::size_t max_piece_bytes = std::size_t{256} << 10U;

struct Piece {
    pid_t writer = 0;
    std::string_view bytes;
};

/// Nothing at the end of the stream.
std::optional<Piece> receive(int socket, std::span<char> buffer) {
    iovec data{.iov_base = buffer.data(), .iov_len = buffer.size()};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(ucred))> control{};
    msghdr message{};
    message.msg_iov = &data;
    message.msg_iovlen = 1;
    message.msg_control = control.data();
    message.msg_controllen = control.size();
    const ssize_t count = TEMP_FAILURE_RETRY(::recvmsg(socket, &message, 0));
    if (count <= 0) return std::nullopt;
    ucred sender{};
    const cmsghdr* const header = CMSG_FIRSTHDR(&message);
    if (header != nullptr && header->cmsg_type == SCM_CREDENTIALS) {
        std::memcpy(&sender, CMSG_DATA(header), sizeof sender);
    }
    return Piece{.writer = sender.pid, .bytes = {buffer.data(), static_cast<std::size_t>(count)}};
}

bool readable_before(int socket, Clock::time_point deadline) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
    pollfd input{.fd = socket, .events = POLLIN, .revents = 0};
    return left.count() > 0 && ::poll(&input, 1, static_cast<int>(left.count())) > 0;
}

}  // namespace

OutputRelay::OutputRelay(int destination) : destination_(destination) {
    constexpr std::string_view action = "make a socket for the nodes' output";
    std::array<int, 2> ends{};
    checked(::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()), action);
    launcher_end_ = Descriptor(ends[0]);
    nodes_end_ = Descriptor(ends[1]);
    const int on = 1;
    checked(::setsockopt(launcher_end_.number(), SOL_SOCKET, SO_PASSCRED, &on, sizeof on), action);
}

void OutputRelay::start() {
    copying_ = std::async(std::launch::async, [this] { copy(); });
}

// Waiting for the other end to close would also wait for any process that a node left running.
void OutputRelay::close() noexcept { ::shutdown(launcher_end_.number(), SHUT_RD); }

bool OutputRelay::wait_until_drained(std::chrono::milliseconds patience) const {
    return copying_.wait_for(patience) == std::future_status::ready;
}

void OutputRelay::copy() {
    const bool terminal = ::isatty(destination_) != 0;
    std::vector<char> buffer(max_piece_bytes);
    LineMerger merger;
    Clock::time_point prompt_deadline;
    while (const std::optional<Piece> piece = receive(launcher_end_.number(), buffer)) {
        const std::string lines = merger.add(piece->writer, piece->bytes);
        write(lines);
        if (!terminal) continue;
        if (!lines.empty() || prompt_deadline == Clock::time_point{}) prompt_deadline = Clock::now() + prompt_delay;
        if (merger.has_unfinished() && readable_before(launcher_end_.number(), prompt_deadline)) continue;
        write(merger.take_unfinished());
        prompt_deadline = {};
    }
    write(merger.take_unfinished());
}

void OutputRelay::write(std::string_view text) {
    if (text.empty() || error_ != 0) return;
    writing_ = true;
    if (!write_all(destination_, text)) {
        error_ = errno;
        ::kill(::getpid(), SIGPIPE);
    }
    writing_ = false;
}

}  // namespace mosaic::detail::command
