#include "node/command/run_record.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <iterator>
#include <sstream>
#include <system_error>

namespace mosaic::detail::command {
namespace {

/// The file has a line for the secret and one for the ports. The rest is the program's name.
constexpr const char* record_name = "mosaic-run";

std::optional<RunRecord> parse_record(pid_t launcher, const std::string& text) {
    RunRecord run{.launcher = launcher, .program = {}, .inspection_ports = {}, .secret = {}};
    std::istringstream lines(text);
    std::string ports;
    std::getline(lines, run.secret);
    std::getline(lines, ports);
    std::getline(lines, run.program, '\0');
    std::istringstream numbers(ports);
    run.inspection_ports.assign(std::istream_iterator<std::uint16_t>(numbers), {});
    // The launcher may have yet to write it.
    if (run.program.empty() || run.inspection_ports.empty()) return std::nullopt;
    return run;
}

}  // namespace

Descriptor publish_run(const std::string& program, std::span<const std::uint16_t> inspection_ports,
                       const Descriptor& secret) {
    constexpr std::string_view action = "record the run";
    constexpr std::size_t longest_secret = 4096;
    std::string text(longest_secret, '\0');
    const auto length = static_cast<int>(::pread(secret.number(), text.data(), text.size(), 0));
    text.resize(static_cast<std::size_t>(checked(length, action)));
    text += fmt::format("\n{}\n{}", fmt::join(inspection_ports, " "), program);
    Descriptor record(checked(::memfd_create(record_name, MFD_CLOEXEC), action));
    if (!write_all(record.number(), text)) throw_errno(action);
    return record;
}

std::optional<RunRecord> find_run(pid_t launcher) try {
    const std::string link_to_record = fmt::format("/memfd:{} (deleted)", record_name);
    for (const auto& descriptor : std::filesystem::directory_iterator(fmt::format("/proc/{}/fd", launcher))) {
        std::error_code closed_meanwhile;
        if (std::filesystem::read_symlink(descriptor, closed_meanwhile) == link_to_record) {
            return parse_record(launcher, read_file(descriptor));
        }
    }
    return std::nullopt;
} catch (const std::system_error&) {
    return std::nullopt;
}

std::vector<RunRecord> find_own_runs() {
    std::vector<RunRecord> runs;
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
        const std::string name = entry.path().filename();
        pid_t process = 0;
        struct stat status{};
        if (std::from_chars(name.data(), name.data() + name.size(), process).ec != std::errc{}) continue;
        if (::stat(entry.path().c_str(), &status) != 0 || status.st_uid != ::geteuid()) continue;
        if (std::optional<RunRecord> run = find_run(process)) runs.push_back(std::move(*run));
    }
    std::ranges::sort(runs, {}, &RunRecord::launcher);
    return runs;
}

}  // namespace mosaic::detail::command
