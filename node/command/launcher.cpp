#include "node/command/launcher.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstring>
#include <list>
#include <optional>
#include <system_error>

#include "node/command/output_relay.hpp"
#include "node/command/rendezvous.hpp"
#include "node/command/verdict.hpp"
#include "node/settings/options.hpp"

namespace mosaic::detail::command {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// How long the nodes get to end by themselves once the run cannot succeed.
constexpr std::chrono::milliseconds grace_after_death = 250ms;
constexpr std::chrono::milliseconds grace_after_error = 1s;
constexpr std::chrono::milliseconds grace_after_signal = 3s;
/// A program that ends with a failure still runs the destructors of all its actors.
constexpr std::chrono::milliseconds grace_after_failure = 10s;

/// The launcher holds a pipe for each node, and a node up to two links for each peer.
void raise_descriptor_limit(int nodes) {
    constexpr rlim_t for_the_program = 1000;
    const rlim_t wanted = (2 * static_cast<rlim_t>(nodes)) + for_the_program;
    rlimit limit{};
    if (::getrlimit(RLIMIT_NOFILE, &limit) < 0 || limit.rlim_cur >= wanted) return;
    limit.rlim_cur = std::min(wanted, limit.rlim_max);
    ::setrlimit(RLIMIT_NOFILE, &limit);
}

bool same_file(int left, int right) {
    struct stat one{};
    struct stat other{};
    return ::fstat(left, &one) == 0 && ::fstat(right, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

bool has_no_reader(int descriptor) {
    pollfd output{.fd = descriptor, .events = 0, .revents = 0};
    return ::poll(&output, 1, 0) > 0;
}

/// Blocks the signals that the launcher waits for. One that its parent ignores, as nohup does, stays ignored.
sigset_t block_signals() {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    sigaddset(&signals, SIGPIPE);
    for (const int signal : {SIGHUP, SIGINT, SIGQUIT, SIGTERM}) {
        struct sigaction action{};
        ::sigaction(signal, nullptr, &action);
        if (action.sa_handler != SIG_IGN) sigaddset(&signals, signal);
    }
    ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    return signals;
}

class Launch {
public:
    Launch(const Invocation& program, int nodes);

    int run();

private:
    struct Running {
        std::size_t node;
        /// A byte in this pipe says that the node's end is orderly.
        Descriptor farewell;
    };

    void start_node(int node, Invocation invocation);
    bool handle_signal(std::optional<Clock::time_point> deadline);
    void interrupt(const siginfo_t& signal);
    void reap();
    void end_within(std::chrono::milliseconds grace);
    void handle_deadline();
    void kill_nodes();
    void drain_output();
    int conclude();

    sigset_t signals_ = block_signals();
    /// Empty for a lone node, which has the launcher's own descriptors.
    std::list<OutputRelay> relays_;
    std::map<pid_t, Running> running_;
    std::vector<NodeEnd> ends_;
    /// When the nodes that are still running get killed.
    std::optional<Clock::time_point> deadline_;
    bool node_died_ = false;
    bool nodes_killed_ = false;
    /// The signal that asked the run to end, or 0. Any other takes precedence over SIGPIPE.
    int interruption_ = 0;
};

Launch::Launch(const Invocation& program, int nodes) : ends_(static_cast<std::size_t>(nodes)) {
    if (nodes == 1) {
        start_node(0, program);
        return;
    }
    raise_descriptor_limit(nodes);
    relays_.emplace_back(STDOUT_FILENO);
    // Streams that go to one place share a relay, which keeps their lines in order with each other.
    if (!same_file(STDOUT_FILENO, STDERR_FILENO)) relays_.emplace_back(STDERR_FILENO);
    const Descriptor no_input(checked(::open("/dev/null", O_RDONLY | O_CLOEXEC), "open /dev/null"));
    const Rendezvous rendezvous;
    for (int node = 0; node < nodes; ++node) {
        Invocation invocation = program;
        invocation.standard_descriptors = {node == 0 ? STDIN_FILENO : no_input.number(), relays_.front().nodes_end(),
                                           relays_.back().nodes_end()};
        rendezvous.introduce(node, invocation);
        start_node(node, std::move(invocation));
    }
    for (OutputRelay& relay : relays_) relay.start();
}

void Launch::start_node(int node, Invocation invocation) {
    Pipe farewell = make_pipe(O_NONBLOCK);
    invocation.environment[variable::node] = std::to_string(node);
    // One process may be asked to simulate several nodes.
    invocation.environment.try_emplace(variable::nodes, std::to_string(ends_.size()));
    invocation.environment[variable::launcher_descriptor] = std::to_string(farewell.writer.number());
    invocation.kept_descriptors.push_back(farewell.writer.number());
    const pid_t process = spawn(invocation);
    running_.emplace(process, Running{.node = static_cast<std::size_t>(node), .farewell = std::move(farewell.reader)});
}

int Launch::run() {
    while (!running_.empty()) {
        if (!handle_signal(deadline_)) handle_deadline();
    }
    drain_output();
    return conclude();
}

/// False if the deadline came first.
bool Launch::handle_signal(std::optional<Clock::time_point> deadline) {
    timespec patience{};
    if (deadline) {
        const std::chrono::nanoseconds left = std::max<Clock::duration>(*deadline - Clock::now(), 0s);
        patience = {.tv_sec = left / 1s, .tv_nsec = (left % 1s).count()};
    }
    siginfo_t signal{};
    if (::sigtimedwait(&signals_, &signal, deadline ? &patience : nullptr) < 0) return errno == EINTR;
    if (signal.si_signo == SIGCHLD) {
        reap();
    } else {
        interrupt(signal);
    }
    return true;
}

void Launch::interrupt(const siginfo_t& signal) {
    if (interruption_ == 0 || interruption_ == SIGPIPE) interruption_ = signal.si_signo;
    if (signal.si_signo == SIGPIPE) {
        kill_nodes();
        return;
    }
    end_within(grace_after_signal);
    // The terminal sends its keys' signals to the whole process group, and a node must not get one twice.
    if (signal.si_code == SI_KERNEL && signal.si_signo != SIGHUP) return;
    for (const auto& [process, running] : running_) ::kill(process, signal.si_signo);
}

void Launch::reap() {
    int status = 0;
    for (pid_t process = 0; (process = ::waitpid(-1, &status, WNOHANG)) > 0;) {
        const auto ended = running_.extract(process);
        if (!ended) continue;
        char byte = 0;
        NodeEnd& end = ends_[ended.mapped().node];
        end.signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
        end.status = WIFEXITED(status) ? WEXITSTATUS(status) : 0;
        end.agreed = ends_.size() == 1 || ::read(ended.mapped().farewell.number(), &byte, 1) == 1;
        end.stopped = nodes_killed_ && end.signal == SIGKILL;
        if (interruption_ != 0) continue;
        if (end.died()) {
            node_died_ = true;
            end_within(grace_after_death);
        } else if (end.status != 0) {
            end_within(end.status == status_failure ? grace_after_failure : grace_after_error);
        }
    }
}

void Launch::end_within(std::chrono::milliseconds grace) {
    const Clock::time_point deadline = Clock::now() + grace;
    deadline_ = std::min(deadline_.value_or(deadline), deadline);
}

void Launch::handle_deadline() {
    // Nodes that are ending in order may be waiting for a slow reader, such as a pager, to take their last lines.
    if (interruption_ == 0 && !node_died_ && std::ranges::any_of(relays_, &OutputRelay::is_writing)) {
        deadline_ = Clock::now() + grace_after_error;
    } else {
        kill_nodes();
    }
}

void Launch::kill_nodes() {
    // Nodes that have already ended did not end by this.
    reap();
    nodes_killed_ = true;
    deadline_.reset();
    for (const auto& [process, running] : running_) ::kill(process, SIGKILL);
}

void Launch::drain_output() {
    for (OutputRelay& relay : relays_) relay.close();
    for (const OutputRelay& relay : relays_) {
        while (!relay.wait_until_drained(grace_after_death)) {
            if (interruption_ != 0 && interruption_ != SIGPIPE) die_by_signal(interruption_);
            handle_signal(Clock::now());
        }
    }
    // A signal to the whole group can end the last node before the launcher has seen its own copy.
    while (handle_signal(Clock::now())) continue;
}

int Launch::conclude() {
    for (const OutputRelay& relay : relays_) {
        if (relay.error() == 0 || relay.error() == EPIPE) continue;
        report(fmt::format("cannot write the program's output: {}", std::strerror(relay.error())));
        return status_failure;
    }
    const bool lone_node_lost_reader = relays_.empty() && ends_.front().signal == SIGPIPE &&
                                       (has_no_reader(STDOUT_FILENO) || has_no_reader(STDERR_FILENO));
    if (interruption_ == SIGPIPE || lone_node_lost_reader) die_by_signal(SIGPIPE);
    // A program that handled the signal and ended in order has chosen its own status.
    if (interruption_ != 0 && !std::ranges::all_of(ends_, &NodeEnd::orderly)) die_by_signal(interruption_);
    const Verdict verdict = judge(ends_);
    for (const std::string& message : verdict.messages) report(message);
    return verdict.status;
}

}  // namespace

int launch(const Invocation& program, int nodes) {
    try {
        return Launch(program, nodes).run();
    } catch (const std::system_error& error) {
        report(fmt::format("cannot start {} nodes: {}", nodes, error.what()));
        return status_cluster;
    }
}

}  // namespace mosaic::detail::command
