// Runs the nodes of a program as processes of this host.
#pragma once

#include "node/command/process.hpp"

namespace mosaic::detail::command {

/// Starts `program` once for each node, and returns the run's status when all have ended.
/// If a signal or a closed output ends the run, this process dies by that signal instead.
int launch(const Invocation& program, int nodes);

}  // namespace mosaic::detail::command
