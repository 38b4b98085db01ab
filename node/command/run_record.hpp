// How `mosaic inspect` and `mosaic top` find a `mosaic run`.
//
// The launcher keeps a file in memory with its nodes' ports and their secret. Only a process that may read the
// launcher's /proc/PID/fd can open it, nothing reaches a disk, and nothing is left behind however the launcher ends.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "node/command/system.hpp"

namespace mosaic::detail::command {

struct RunRecord {
    pid_t launcher = 0;
    std::string program;
    /// On 127.0.0.1, by node.
    std::vector<std::uint16_t> inspection_ports;
    std::string secret;
};

/// The run can be found for as long as the result is open.
Descriptor publish_run(const std::string& program, std::span<const std::uint16_t> inspection_ports,
                       const Descriptor& secret);

/// Nothing if there is no such process, this user may not look into it, or it has published no run.
std::optional<RunRecord> find_run(pid_t launcher);

/// This user's, by process ID.
std::vector<RunRecord> find_own_runs();

}  // namespace mosaic::detail::command
