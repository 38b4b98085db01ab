#include "node/command/discovery_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <csignal>
#include <cstdio>
#include <system_error>
#include <tuple>

#include "node/host/sockets.hpp"
#include "node/settings/values.hpp"

namespace mosaic::detail::command {
namespace {

/// An address that stands for all of this host's is none that Prometheus could dial.
std::string host_to_scrape(const std::string& bound) {
    if (bound != "0.0.0.0" && bound != "::") return bound;
    std::array<char, HOST_NAME_MAX + 1> name{};
    ::gethostname(name.data(), name.size() - 1);
    try {
        return parse_host(name.data());
    } catch (const BadValue&) {
        return "localhost";
    }
}

/// `parse_host` lets nothing through that JSON would have to escape.
std::string format_targets(const Settings& settings) {
    const std::string host = host_to_scrape(settings.metrics_host);
    std::string text = "[";
    for (int node = 0; node < settings.nodes; ++node) {
        const auto port = static_cast<std::uint16_t>(settings.metrics_port.value() + node);
        text += fmt::format("{}\n  {{\"targets\": [\"{}\"], \"labels\": {{\"node\": \"{}\"}}}}", node == 0 ? "" : ",",
                            format_address({host, port}), node);
    }
    return text + "\n]\n";
}

void check_replaceable(const std::filesystem::path& path) {
    const Descriptor old(::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    if (!old) return;
    if (!std::filesystem::is_regular_file(std::filesystem::symlink_status(path))) {
        throw UsageError(fmt::format("--discovery-file: '{}' is not a regular file", path.string()));
    }
    if (::flock(old.number(), LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        throw UsageError(fmt::format("--discovery-file: '{}' belongs to a run that has not ended", path.string()));
    }
}

[[noreturn]] void remove_when_let_go(Pipe lifeline, const Descriptor& file, const std::filesystem::path& path) {
    sigset_t all;
    sigfillset(&all);
    ::sigprocmask(SIG_SETMASK, &all, nullptr);
    ::setsid();
    lifeline.writer = Descriptor();
    for (const int standard : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) ::close(standard);
    char nothing = 0;
    std::ignore = ::read(lifeline.reader.number(), &nothing, 1);
    // Someone may have put another file in its place.
    struct stat ours{};
    struct stat there{};
    if (::fstat(file.number(), &ours) == 0 && ::lstat(path.c_str(), &there) == 0 && ours.st_dev == there.st_dev &&
        ours.st_ino == there.st_ino) {
        ::unlink(path.c_str());
    }
    ::_exit(0);
}

}  // namespace

DiscoveryFile::DiscoveryFile(const Settings& settings) {
    const std::filesystem::path path = settings.discovery_file.value();
    check_replaceable(path);
    // Its name must not match a pattern that Prometheus watches.
    const std::filesystem::path draft = path.parent_path() / fmt::format(".mosaic-targets.{}", ::getpid());
    const std::string action = fmt::format("write '{}'", path.string());
    try {
        const Descriptor file(checked(::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666), action));
        ::flock(file.number(), LOCK_EX);
        if (!write_all(file.number(), format_targets(settings))) throw_errno(action);
        Pipe lifeline = make_pipe();
        remover_ = checked(::fork(), action);
        if (remover_ == 0) remove_when_let_go(std::move(lifeline), file, path);
        lifeline_ = std::move(lifeline.writer);
        checked(std::rename(draft.c_str(), path.c_str()), action);
    } catch (const std::system_error& error) {
        ::unlink(draft.c_str());
        throw UsageError(std::string("--discovery-file: ") + error.what());
    }
}

DiscoveryFile::~DiscoveryFile() {
    lifeline_ = Descriptor();
    ::waitpid(remover_, nullptr, 0);
}

}  // namespace mosaic::detail::command
