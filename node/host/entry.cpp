// What <mosaic/process.hpp> declares.
#include <fmt/format.h>

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <iterator>
#include <new>
#include <span>

#include <mosaic/error.hpp>
#include <mosaic/process.hpp>

#include "node/host/last_words.hpp"
#include "node/host/layout_report.hpp"
#include "node/host/process_host.hpp"
#include "node/host/simulated_run.hpp"
#include "node/host/standard_streams.hpp"
#include "node/settings/inheritance.hpp"

namespace mosaic::detail {
namespace {

/// Never destroyed, as the destructors of globals may still ask.
const Settings& process_settings() {
    static const Settings& settings = *new Settings(read_settings_from_environment());
    return settings;
}

/// Runs before the program's own global initialisers.
[[gnu::constructor(101)]] void prepare_process(int argc, char** argv, char** environment) {
    // A line leaves before any message that was sent after it, and survives a crash.
    static_cast<void>(std::setvbuf(stdout, nullptr, _IOLBF, 0));
    try {
        drop_inherited_variables();
        const Settings& settings = process_settings();
        mark_variables_as_own();
        if (settings.simulate && !settings.print_layout) {
            std::_Exit(simulate_seeds(linked_program(), settings, {prepare_process, argc, argv, environment}));
        }
        if (!settings.print_layout) return guard_exit_against_readers();
    } catch (const UsageError& error) {
        print_error(error.what());
        std::_Exit(status_usage);
    }
    const bool printed = std::fputs(format_layout(linked_program()).c_str(), stdout) >= 0 && std::fflush(stdout) == 0;
    std::_Exit(printed ? 0 : status_failure);
}

int fail_to_start(const std::exception& cause, int status) {
    const Settings& settings = process_settings();
    print_error(settings.nodes > 1 ? fmt::format("node {}: {}", settings.node, cause.what()) : cause.what());
    announce(settings, Announcement::orderly_end);
    return status;
}

}  // namespace

int run_program(const Program& program, int argc, char** argv) {
    // Static, so that a leak checker still finds it at the end.
    static ProcessHost* host = nullptr;
    prepare_last_words(process_settings().node);
    try {
        const std::span<const char* const> words(argv, static_cast<std::size_t>(argc));
        host = new ProcessHost(program, process_settings(), words.subspan(words.empty() ? 0 : 1));
    } catch (const UsageError& error) {
        return fail_to_start(error, status_usage);
    } catch (const std::runtime_error& error) {
        return fail_to_start(error, status_cluster);
    }
    try {
        return host->run();
    } catch (const std::bad_alloc&) {
        end_out_of_memory(process_settings().node);
    }
}

void print_line(fmt::string_view format, fmt::format_args arguments) {
    fmt::memory_buffer line;
    fmt::vformat_to(std::back_inserter(line), format, arguments);
    line.push_back('\n');
    write_output({line.data(), line.size()});
}

}  // namespace mosaic::detail

namespace mosaic {

int node() {
    const detail::Node* const running = detail::current_node();
    return running != nullptr ? running->options.id : detail::process_settings().node;
}

int nodes() { return detail::process_settings().nodes; }

void exit(int status) {
    detail::Node* const running = detail::current_node();
    if (running == nullptr) throw error("cannot exit here: only code that the node runs may call mosaic::exit");
    running->host.exit(status);
    std::abort();
}

}  // namespace mosaic
