#include "node/host/inspection/snapshot_process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <ctime>
#include <system_error>
#include <tuple>
#include <vector>

#include "node/host/sockets.hpp"
#include "node/host/writable_data.hpp"
#include "runtime/background_thread.hpp"
#include "runtime/inspection/heap_capture.hpp"

namespace mosaic::detail {
namespace {

constexpr int snapshot_niceness = 10;

/// The words of the executable's globals that could be the address of a header, sorted. It also reads the red zones
/// between them.
__attribute__((no_sanitize("address", "thread", "undefined"))) std::vector<std::uint64_t> addresses_in_globals() {
    std::vector<std::uint64_t> addresses;
    const std::size_t words = writable_data_words();
    for (std::size_t index = 0; index < words; ++index) {
        const std::uint64_t word = __data_start[index];
        if (word != 0 && word % sizeof(Header) == 0) addresses.push_back(word);
    }
    std::ranges::sort(addresses);
    return addresses;
}

/// A link or a pipe of the node's must close when the node closes it.
void close_all_but(int kept) {
    const auto number = static_cast<unsigned>(kept);
    if ((number == 0 || close_range(0, number - 1, 0) == 0) && close_range(number + 1, ~0U, 0) == 0) return;
    // Linux before 5.9.
    for (auto other = static_cast<int>(sysconf(_SC_OPEN_MAX)); other-- > 0;) {
        if (other != kept) close(other);
    }
}

/// If processors or memory are short, this process is the one to give way.
void become_expendable() {
    std::ignore = nice(snapshot_niceness);
    constexpr std::string_view first_to_go = "1000";
    const Descriptor score(open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC));
    if (score) std::ignore = write(score.number(), first_to_go.data(), first_to_go.size());
}

[[noreturn]] void write_graph_and_exit(const Node& node, int pipe, pid_t parent) noexcept {
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent) _exit(1);
    close_all_but(pipe);
    become_expendable();
    try {
        const std::vector<std::uint64_t> globals = addresses_in_globals();
        const HeapGraph graph = capture_heap(node, [&](const Header& header) {
            return std::ranges::binary_search(globals, reinterpret_cast<std::uintptr_t>(&header));
        });
        write_heap_graph(graph, [&](std::span<const std::byte> part) {
            while (!part.empty()) {
                const ssize_t written = write(pipe, part.data(), part.size());
                if (written < 0) _exit(1);
                part = part.subspan(static_cast<std::size_t>(written));
            }
        });
    } catch (const std::exception&) {
        _exit(1);
    }
    _exit(0);
}

}  // namespace

SnapshotProcess::SnapshotProcess(const Node& node) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "it has no pipe");
    graph_ = Descriptor(ends[0]);
    const Descriptor writer(ends[1]);

    const SignalsBlocked blocked;
    const pid_t parent = getpid();
    process_ = fork();
    if (process_ == 0) write_graph_and_exit(node, writer.number(), parent);
    if (process_ < 0) throw std::system_error(errno, std::generic_category(), "it cannot fork");
}

SnapshotProcess::~SnapshotProcess() {
    // While it holds the pipe open it is alive, so the number is still its own.
    if (process_ != 0 && !wait_for_descriptor(graph_.number(), 0, Instant{})) kill(process_, SIGKILL);
    reap();
}

int SnapshotProcess::reap() noexcept {
    int status = 0;
    if (process_ != 0) waitpid(std::exchange(process_, 0), &status, 0);
    return status;
}

bool SnapshotProcess::has_worked() {
    clockid_t clock{};
    timespec time{};
    if (clock_getcpuclockid(process_, &clock) != 0 || clock_gettime(clock, &time) != 0) return true;
    const Duration used = std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec);
    return std::exchange(cpu_time_, used) != used;
}

std::optional<std::string> SnapshotProcess::read(Instant deadline) {
    if (!wait_for_descriptor(graph_.number(), POLLIN, deadline)) return std::string();
    std::array<char, std::size_t{64} << 10U> part;
    const ssize_t count = ::read(graph_.number(), part.data(), part.size());
    if (count < 0) throw std::system_error(errno, std::generic_category(), "it cannot read its snapshot");
    if (count > 0) return std::string(part.data(), static_cast<std::size_t>(count));
    const int status = reap();
    if (status == 0) return std::nullopt;
    if (!WIFSIGNALED(status)) throw std::runtime_error("its heap's graph is too large for its memory");
    throw std::runtime_error(fmt::format("the process that read its heap died: {}", strsignal(WTERMSIG(status))));
}

}  // namespace mosaic::detail
