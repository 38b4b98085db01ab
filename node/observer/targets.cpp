#include "node/observer/targets.hpp"

#include <fmt/core.h>

#include <limits>

#include "node/host/descriptor.hpp"
#include "runtime/inspection/wording.hpp"

namespace mosaic::detail::observer {
namespace {

command::RunRecord choose_run(std::optional<pid_t> launcher) {
    if (launcher) {
        if (std::optional<command::RunRecord> run = command::find_run(*launcher)) return std::move(*run);
        throw UsageError(
            fmt::format("--pid {}: that is not a 'mosaic run' of yours, or it is still building its "
                        "program, or it has --no-inspect or --simulate",
                        *launcher));
    }
    std::vector<command::RunRecord> runs = command::find_own_runs();
    if (runs.size() == 1) return std::move(runs.front());
    if (runs.empty()) {
        throw UsageError(
            "no 'mosaic run' of yours is running a program on this host; for a cluster that was started "
            "in another way, give its nodes' addresses");
    }
    std::string list;
    for (const command::RunRecord& run : runs) {
        list += fmt::format("\n  --pid {}  {}, {}", run.launcher, printable(run.program),
                            counted(run.inspection_ports.size(), "node"));
    }
    throw UsageError("several programs are running; choose one:" + list);
}

}  // namespace

Targets find_targets(const ClusterChoice& choice) {
    if (choice.launcher && !choice.addresses.empty()) throw UsageError("give either --pid or addresses, not both");
    if (choice.consecutive_ports && choice.addresses.size() != 1) throw UsageError("--nodes needs exactly one address");
    raise_descriptor_limit(max_nodes);
    Targets targets{choice.addresses, std::nullopt};
    if (choice.addresses.empty()) {
        targets.run = choose_run(choice.launcher);
        for (const std::uint16_t port : targets.run->inspection_ports) targets.addresses.push_back({"127.0.0.1", port});
    }
    for (int node = 1; node < choice.consecutive_ports.value_or(1); ++node) {
        Endpoint next = targets.addresses.back();
        if (next.port++ == std::numeric_limits<std::uint16_t>::max()) {
            throw UsageError(fmt::format("--nodes: node {} would be past the highest port, 65535", node));
        }
        targets.addresses.push_back(std::move(next));
    }
    return targets;
}

}  // namespace mosaic::detail::observer
