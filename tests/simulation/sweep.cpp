// usage: sweep FIRST LAST [--threads]
// Tries the script of each seed, and stops at the first fault. It also fails if some rare path was never reached.
// With --threads, each node has a real collector thread if the seed's policy can use one.
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <optional>
#include <string_view>

#include "tests/simulation/trial.hpp"

namespace {

constexpr unsigned seconds_per_seed = 60;

/// Ready beforehand, because a signal handler cannot format it.
std::array<char, 4096> replay_line{};
std::size_t replay_length = 0;

void print_replay() { static_cast<void>(write(STDERR_FILENO, replay_line.data(), replay_length) < 0); }

extern "C" void on_fatal_signal(int signal) {
    print_replay();
    static_cast<void>(std::signal(signal, SIG_DFL));
    static_cast<void>(std::raise(signal));
}

std::optional<std::uint64_t> parse_seed(std::string_view text) {
    std::uint64_t seed = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), seed);
    return error == std::errc{} && end == text.end() ? std::optional(seed) : std::nullopt;
}

}  // namespace

int main(int argc, char** argv) {
    const bool with_threads = argc == 4 && std::string_view(argv[3]) == "--threads";
    const std::optional<std::uint64_t> first = argc == 3 || with_threads ? parse_seed(argv[1]) : std::nullopt;
    const std::optional<std::uint64_t> last = first ? parse_seed(argv[2]) : std::nullopt;
    if (!first || !last || *first > *last) {
        static_cast<void>(std::fputs("usage: sweep FIRST LAST [--threads]\n", stderr));
        return 2;
    }
    for (const int signal : {SIGSEGV, SIGBUS, SIGABRT, SIGALRM})
        static_cast<void>(std::signal(signal, on_fatal_signal));

    mosaic::testing::Coverage coverage;
    for (std::uint64_t seed = *first; seed - *first <= *last - *first; ++seed) {
        const auto line = fmt::format_to_n(replay_line.data(), replay_line.size(), "replay: {0} {1} {1}{2}\n", argv[0],
                                           seed, with_threads ? " --threads" : "");
        replay_length = static_cast<std::size_t>(line.out - replay_line.data());
        alarm(seconds_per_seed);
        mosaic::testing::Script script = mosaic::testing::script_for(seed);
        script.collector_thread = with_threads && mosaic::detail::can_use_thread(script.cycles);
        const mosaic::testing::Verdict verdict = mosaic::testing::try_script(script);
        if (!verdict.fault.empty()) {
            static_cast<void>(std::fputs(fmt::format("seed {}: {}\n", seed, verdict.fault).c_str(), stderr));
            print_replay();
            return 1;
        }
        for (const auto& [path, count] : verdict.coverage) coverage[path] += count;
    }

    constexpr std::uint64_t seeds_that_reach_every_path = 500;
    bool covered = true;
    for (const auto& [path, count] : coverage) {
        std::puts(fmt::format("{:>12}  {}", count, path).c_str());
        covered = covered && (count != 0 || *last - *first + 1 < seeds_that_reach_every_path);
    }
    std::puts(fmt::format("{} seeds, no fault{}", *last - *first + 1, covered ? "" : ", but a path was never reached")
                  .c_str());
    return covered ? 0 : 1;
}
