// Runs the nodes of a program as processes of this host.
#pragma once

#include <chrono>

#include "node/command/process.hpp"

namespace mosaic::detail::command {

struct LaunchPlan {
    int nodes = 1;
    /// A cluster that has formed runs for as long as node 0 does.
    bool survives_loss = false;
    std::chrono::nanoseconds node_timeout{};
    /// Each node gets a loopback port for `mosaic inspect` and `mosaic top`.
    bool is_inspectable = false;
};

/// Starts `program` once for each node, and returns the run's status when all have ended.
/// If a signal or a closed output ends the run, this process dies by that signal instead.
int launch(const Invocation& program, const LaunchPlan& plan);

}  // namespace mosaic::detail::command
