#include "node/command/process.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <string_view>
#include <tuple>

#include "node/command/system.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail::command {
namespace {

constexpr int status_not_run = 127;

std::vector<char*> null_terminated(std::vector<std::string>& words) {
    std::vector<char*> pointers;
    pointers.reserve(words.size() + 1);
    for (std::string& word : words) pointers.push_back(word.data());
    pointers.push_back(nullptr);
    return pointers;
}

void unblock_signals() {
    sigset_t none;
    sigemptyset(&none);
    ::pthread_sigmask(SIG_SETMASK, &none, nullptr);
}

void signal_on_death_of(pid_t parent, int signal) {
    ::prctl(PR_SET_PDEATHSIG, signal);
    // A parent that died before the request sends nothing.
    if (::getppid() != parent) ::_exit(status_not_run);
}

/// Returns only on failure, which errno then names.
void execute(const Invocation& invocation) {
    int target = 0;
    for (const int source : invocation.standard_descriptors) {
        if (::dup2(source, target++) < 0) return;
    }
    for (const int kept : invocation.kept_descriptors) {
        if (::fcntl(kept, F_SETFD, 0) < 0) return;
    }
    std::vector<std::string> arguments = invocation.arguments;
    std::vector<std::string> variables;
    variables.reserve(invocation.environment.size());
    for (const auto& [name, value] : invocation.environment) variables.emplace_back(name).append("=").append(value);
    unblock_signals();
    ::execve(invocation.executable.c_str(), null_terminated(arguments).data(), null_terminated(variables).data());
}

int status_of(pid_t child) {
    int status = 0;
    while (::waitpid(child, &status, 0) < 0) {
        if (errno != EINTR) throw_errno("wait for a child process");
    }
    return WIFEXITED(status) ? WEXITSTATUS(status) : status_by_signal + WTERMSIG(status);
}

/// A parent-death signal reaches only a direct child. This one leads a process group, and passes it on to the group.
[[noreturn]] void guard(const Invocation& invocation, pid_t parent) {
    if (::setpgid(0, 0) < 0) ::_exit(status_not_run);
    std::signal(SIGTERM, [](int) { ::kill(0, SIGKILL); });
    // The group is in the background of the terminal that it writes to.
    std::signal(SIGTTOU, SIG_IGN);
    unblock_signals();
    signal_on_death_of(parent, SIGTERM);
    try {
        ::_exit(status_of(spawn(invocation)));
    } catch (const std::exception& error) {
        report(error.what());
        ::_exit(status_not_run);
    }
}

}  // namespace

Environment current_environment() {
    Environment environment;
    for (char* const* entry = environ; *entry != nullptr; ++entry) {
        const std::string_view text = *entry;
        const std::size_t equals = text.find('=');
        if (equals != std::string_view::npos) environment.emplace(text.substr(0, equals), text.substr(equals + 1));
    }
    return environment;
}

pid_t spawn(const Invocation& invocation) {
    // A successful exec closes this pipe with nothing in it.
    Pipe failure = make_pipe();
    const pid_t parent = ::getpid();
    const pid_t child = checked(::fork(), "start a process");
    int error = 0;
    if (child == 0) {
        signal_on_death_of(parent, SIGKILL);
        execute(invocation);
        error = errno;
        std::ignore = ::write(failure.writer.number(), &error, sizeof error);
        ::_exit(status_not_run);
    }
    failure.writer = Descriptor();
    if (::read(failure.reader.number(), &error, sizeof error) <= 0) return child;
    ::waitpid(child, nullptr, 0);
    throw UsageError("cannot run " + invocation.executable.string() + ": " + std::strerror(error));
}

int run_with_descendants(const Invocation& invocation) {
    const pid_t parent = ::getpid();
    const pid_t child = checked(::fork(), "start a process");
    if (child == 0) guard(invocation, parent);
    return status_of(child);
}

void die_by_signal(int signal) {
    std::signal(signal, SIG_DFL);
    unblock_signals();
    std::raise(signal);
    // Process 1 of a container is immune to its own signals.
    ::_exit(status_by_signal + signal);
}

}  // namespace mosaic::detail::command
