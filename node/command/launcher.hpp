// Runs the nodes of a program as processes of this host.
#pragma once

#include "node/command/process.hpp"

namespace mosaic::detail::command {

/// Starts `program` once for each node, and returns the run's status when all have ended.
/// If a signal or a closed output ends the run, this process dies by that signal instead.
/// With `survives_loss`, a cluster that has formed runs for as long as node 0 does.
int launch(const Invocation& program, int nodes, bool survives_loss);

}  // namespace mosaic::detail::command
