#include "node/command/launcher.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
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
#include <utility>

#include "node/command/node_process.hpp"
#include "node/command/output_relay.hpp"
#include "node/command/rendezvous.hpp"
#include "node/command/run_record.hpp"
#include "node/command/verdict.hpp"
#include "node/host/sockets.hpp"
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
/// Once a node has ended well, the launcher looks this often for nodes that will never follow. It counts the checks,
/// and not the time, in case it is suspended along with the nodes.
constexpr std::chrono::milliseconds straggler_check_interval = 1s;
constexpr int straggler_checks_allowed = 10;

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
    Launch(const Invocation& program, const LaunchPlan& plan);

    int run();

private:
    void start_cluster(const Invocation& program, const Rendezvous& rendezvous);
    void start_node(int node, Invocation invocation);
    bool handle_signal(std::optional<Clock::time_point> deadline);
    void interrupt(const siginfo_t& signal);
    void reap();
    void respond_to_end(std::size_t node);
    bool can_go_on_after(std::size_t node);
    void check_coordinator();
    void kill_stragglers();
    void end_within(std::chrono::milliseconds grace);
    void handle_deadline();
    void kill_nodes();
    void drain_output();
    int conclude();

    sigset_t signals_ = block_signals();
    /// Empty for a lone node, which has the launcher's own descriptors.
    std::list<OutputRelay> relays_;
    LaunchPlan plan_;
    std::vector<std::uint16_t> inspection_ports_;
    Descriptor run_record_;
    /// Both are indexed by node.
    std::vector<NodeProcess> processes_;
    std::vector<NodeEnd> ends_;
    /// The nodes that have not been reaped, so that their process IDs are still theirs.
    std::map<pid_t, std::size_t> running_;
    /// When the nodes that are still running get killed.
    std::optional<Clock::time_point> deadline_;
    bool node_died_ = false;
    std::optional<Clock::time_point> next_straggler_check_;
    int straggler_checks_ = 0;
    /// The nodes that left while node 0 was suspended, and when to see whether it still is.
    std::vector<std::size_t> doubted_;
    std::optional<Clock::time_point> coordinator_check_;
    /// The signal that asked the run to end, or 0. Any other takes precedence over SIGPIPE.
    int interruption_ = 0;
};

Launch::Launch(const Invocation& program, const LaunchPlan& plan)
    : plan_(plan), ends_(static_cast<std::size_t>(plan.nodes)) {
    std::optional<Rendezvous> rendezvous;
    try {
        if (plan.nodes > 1 || plan.is_inspectable) rendezvous.emplace();
    } catch (const std::system_error&) {
        // A lone node must also run where there are no sockets, as in a sandbox.
        if (plan.nodes > 1) throw;
        plan_.is_inspectable = false;
    }
    if (!rendezvous) {
        start_node(0, program);
        return;
    }
    if (plan.nodes == 1) {
        Invocation invocation = program;
        rendezvous->share_secret(invocation);
        start_node(0, std::move(invocation));
    } else {
        start_cluster(program, *rendezvous);
    }
    if (plan.is_inspectable)
        run_record_ = publish_run(program.arguments.front(), inspection_ports_, rendezvous->secret());
}

void Launch::start_cluster(const Invocation& program, const Rendezvous& rendezvous) {
    raise_descriptor_limit(plan_.nodes);
    relays_.emplace_back(STDOUT_FILENO);
    // Streams that go to one place share a relay, which keeps their lines in order with each other.
    if (!same_file(STDOUT_FILENO, STDERR_FILENO)) relays_.emplace_back(STDERR_FILENO);
    const Descriptor no_input(checked(::open("/dev/null", O_RDONLY | O_CLOEXEC), "open /dev/null"));
    for (int node = 0; node < plan_.nodes; ++node) {
        Invocation invocation = program;
        invocation.standard_descriptors = {node == 0 ? STDIN_FILENO : no_input.number(), relays_.front().nodes_end(),
                                           relays_.back().nodes_end()};
        rendezvous.introduce(node, invocation);
        start_node(node, std::move(invocation));
    }
    for (OutputRelay& relay : relays_) relay.start();
}

void Launch::start_node(int node, Invocation invocation) {
    invocation.environment[variable::node] = std::to_string(node);
    // One process may be asked to simulate several nodes.
    invocation.environment.try_emplace(variable::nodes, std::to_string(ends_.size()));
    // The launcher opens the port, so that it knows the number without having to hear from the node.
    const Descriptor listener = plan_.is_inspectable ? listen_at({"127.0.0.1", 0}) : Descriptor();
    if (listener) {
        inspection_ports_.push_back(port_of(listener));
        invocation.environment[variable::inspection_descriptor] = std::to_string(listener.number());
        invocation.kept_descriptors.push_back(listener.number());
    }
    running_.emplace(processes_.emplace_back(std::move(invocation)).id(), static_cast<std::size_t>(node));
}

int Launch::run() {
    while (!running_.empty()) {
        if (deadline_) {
            if (!handle_signal(deadline_)) handle_deadline();
        } else if (coordinator_check_ && !next_straggler_check_) {
            if (!handle_signal(coordinator_check_)) check_coordinator();
        } else if (!handle_signal(next_straggler_check_)) {
            kill_stragglers();
        }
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
    for (const auto& [process, node] : running_) ::kill(process, signal.si_signo);
}

void Launch::reap() {
    int status = 0;
    for (pid_t process = 0; (process = ::waitpid(-1, &status, WNOHANG)) > 0;) {
        const auto ended = running_.extract(process);
        if (!ended) continue;
        const std::size_t node = ended.mapped();
        NodeEnd& end = ends_[node];
        end.signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
        end.status = WIFEXITED(status) ? WEXITSTATUS(status) : 0;
        end.agreed = ends_.size() == 1 || processes_[node].has_announced(Announcement::orderly_end);
        end.stopped = processes_[node].was_killed() && end.signal == SIGKILL;
        if (interruption_ == 0) respond_to_end(node);
    }
}

void Launch::respond_to_end(std::size_t node) {
    NodeEnd& end = ends_[node];
    end.survived = node != 0 && can_go_on_after(node);
    if (end.survived) return;
    if (end.died()) {
        node_died_ = true;
        end_within(grace_after_death);
    } else if (end.status != 0) {
        end_within(end.status == status_failure ? grace_after_failure : grace_after_error);
    } else if (!next_straggler_check_) {
        next_straggler_check_ = Clock::now() + straggler_check_interval;
    }
}

bool Launch::can_go_on_after(std::size_t node) {
    const NodeEnd& end = ends_[node];
    NodeProcess& coordinator = processes_.front();
    if (!plan_.survives_loss || !coordinator.has_announced(Announcement::formed)) return false;
    if (end.died()) return true;
    if (end.status != status_cluster) return false;
    // It may have been expelled, or have lost node 0, which would then never end the run. Only time can tell.
    if (coordinator.is_suspended() && plan_.node_timeout != std::chrono::nanoseconds::max()) {
        doubted_.push_back(node);
        if (!coordinator_check_) coordinator_check_ = Clock::now() + plan_.node_timeout;
    }
    return true;
}

void Launch::check_coordinator() {
    coordinator_check_.reset();
    const std::vector<std::size_t> doubted = std::exchange(doubted_, {});
    if (!running_.contains(processes_.front().id()) || !processes_.front().is_suspended()) return;
    for (const std::size_t node : doubted) ends_[node].survived = false;
    end_within(grace_after_error);
}

/// A node that has announced its end may take any time over the destructors of its globals, and node 0 over `--stats`.
void Launch::kill_stragglers() {
    if (!std::ranges::any_of(relays_, &OutputRelay::is_writing)) ++straggler_checks_;
    for (const auto& [process, node] : running_) {
        NodeProcess& straggler = processes_[node];
        const bool is_stalled = node != 0 && straggler_checks_ >= straggler_checks_allowed &&
                                !straggler.has_announced(Announcement::orderly_end);
        if (is_stalled || straggler.is_suspended()) straggler.kill();
    }
    next_straggler_check_ = Clock::now() + straggler_check_interval;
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
    deadline_.reset();
    for (const auto& [process, node] : running_) processes_[node].kill();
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
    const auto is_accounted_for = [](const NodeEnd& end) { return end.orderly() || end.survived; };
    if (interruption_ != 0 && !std::ranges::all_of(ends_, is_accounted_for)) die_by_signal(interruption_);
    const Verdict verdict = judge(ends_);
    for (const std::string& message : verdict.messages) report(message);
    return verdict.status;
}

}  // namespace

int launch(const Invocation& program, const LaunchPlan& plan) {
    try {
        return Launch(program, plan).run();
    } catch (const std::system_error& error) {
        report(fmt::format("cannot start {} nodes: {}", plan.nodes, error.what()));
        return status_cluster;
    }
}

}  // namespace mosaic::detail::command
