#include "node/host/simulated_run.hpp"

#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <iostream>
#include <numeric>
#include <system_error>

#include "node/host/process_host.hpp"
#include "node/settings/options.hpp"
#include "node/settings/shell_quote.hpp"
#include "node/simulator/simulation.hpp"

namespace mosaic::detail {
namespace {

std::span<const char* const> words_of(const Startup& startup) {
    return {startup.argv, static_cast<std::size_t>(startup.argc)};
}

/// One seed's run, which ends its process.
class SeedRun final : private Stage {
public:
    SeedRun(const Program& program, const Settings& settings, const Startup& startup, std::uint64_t seed)
        : settings_(settings),
          seed_(seed),
          images_(startup, static_cast<NodeId>(settings.nodes)),
          simulation_(program, {seed, options_from(settings), words_of(startup).subspan(1)}, *this) {}

    [[noreturn]] void run() {
        intercept_plain_exit();
        try {
            exit(simulation_.run());
        } catch (const SimulationFault& fault) {
            print_error(fmt::format("internal error, found by simulation: {}", fault.what()));
            exit(status_failure);
        }
    }

private:
    /// std::exit would destroy each global once for every node, all in one node's image. It destroys thread-local
    /// objects first, and then runs the newest handler, so one that is registered at that point precedes the rest.
    void intercept_plain_exit() {
        struct Interceptor {
            SeedRun* run;
            ~Interceptor() {
                on_exit([](int status, void* self) { static_cast<SeedRun*>(self)->end_by_plain_exit(status); }, run);
            }
        };
        thread_local const Interceptor interceptor{this};
    }

    [[noreturn]] void end_by_plain_exit(int status) {
        if (settings_.nodes == 1) exit(status);
        print_error(fmt::format("node {} died: it called exit({}) before the program's end", entered_, status));
        exit(status_cluster);
    }

    void enter(NodeId node) override {
        entered_ = node;
        images_.enter(node);
    }

    void on_teardown(Settlement /*settlement*/) override {}
    void report(std::string_view text) override { print_error(text); }

    [[noreturn]] void exit(int status) override {
        // Any flush before this one would hide that the current node's line is open.
        images_.flush_partial_lines();
        std::cout.flush();
        static_cast<void>(std::fflush(nullptr));
        if (settings_.stats_file) {
            std::vector<std::optional<StatSnapshot>> figures;
            for (const Node* const node : simulation_.nodes()) figures.emplace_back(node->snapshot());
            status = StatsFile(*settings_.stats_file).write(simulation_.nodes().front()->program, figures, status);
        }
        if (status != 0 || settings_.simulate->first == settings_.simulate->last) print_summary();
        std::_Exit(status);
    }

    void print_summary() const {
        const TrafficCounts& traffic = simulation_.traffic();
        const std::uint64_t all = std::reduce(traffic.items.begin(), traffic.items.end());
        const std::uint64_t calls = traffic.of<Send>() + traffic.of<Create>() + traffic.of<Response>();
        const std::uint64_t polling = traffic.of<Poll>() + traffic.of<Tally>();
        const std::uint64_t tracing = traffic.of<Signal>() + traffic.of<Shade>();
        print_error(fmt::format(
            "seed {}: trace hash {:016x}, {} events; {} links carried {} messages, {} items for IDs, "
            "{} for {} cluster-wide traces and {} for termination",
            seed_, simulation_.timeline().hash(), simulation_.timeline().happened(), simulation_.links().links, calls,
            all - calls - polling - tracing, tracing, simulation_.nodes().front()->cluster_trace.round(), polling));
    }

    const Settings& settings_;
    std::uint64_t seed_;
    NodeId entered_ = 0;
    GlobalImages images_;
    Simulation simulation_;
};

/// Each seed has a process of its own, so that it starts clean, and so that even a crash leaves its seed known.
int run_seed(const Program& program, const Settings& settings, const Startup& startup, std::uint64_t seed) {
    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (getppid() != parent) std::_Exit(status_cluster);
        SeedRun(program, settings, startup, seed).run();
    }
    int ending = 0;
    while (child < 0 || waitpid(child, &ending, 0) < 0) {
        if (child > 0 && errno == EINTR) continue;
        print_error(fmt::format("cannot run seed {}: {}", seed, std::generic_category().message(errno)));
        return status_cluster;
    }
    if (WIFEXITED(ending)) return WEXITSTATUS(ending);
    if (WTERMSIG(ending) == SIGPIPE) static_cast<void>(std::raise(SIGPIPE));
    print_error(fmt::format("seed {}: the simulation died: {}", seed, strsignal(WTERMSIG(ending))));
    return status_cluster;
}

std::string replay_command(const Settings& settings, const Startup& startup, std::uint64_t seed) {
    std::string command = settings.replay_command;
    if (command.empty()) {
        for (const Option& option : all_options()) {
            const char* const value = std::getenv(option.variable);
            if (value == nullptr || option.variable == std::string_view(variable::simulate)) continue;
            command += fmt::format("{}={} ", option.variable, shell_quote(value));
        }
        command += fmt::format("{}=", variable::simulate);
    }
    command += std::to_string(seed);
    if (!settings.replay_command.empty() && startup.argv[0][0] == '-') command += " --";
    for (const char* const word : words_of(startup)) command += " " + shell_quote(word);
    return command;
}

}  // namespace

int simulate_seeds(const Program& program, const Settings& settings, const Startup& startup) {
    if (settings.stats_file) static_cast<void>(StatsFile(*settings.stats_file));
    const SeedRange seeds = settings.simulate.value_or(SeedRange{});
    for (std::uint64_t seed = seeds.first;; ++seed) {
        if (const int status = run_seed(program, settings, startup, seed); status != 0) {
            print_error(fmt::format("seed {} ends with status {}; to replay it: {}", seed, status,
                                    replay_command(settings, startup, seed)));
            return status;
        }
        if (seed == seeds.last) break;
    }
    if (seeds.first != seeds.last)
        print_error(fmt::format("seeds {} to {} all end with status 0", seeds.first, seeds.last));
    return 0;
}

}  // namespace mosaic::detail
