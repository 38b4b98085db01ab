// What the cluster engines tell the processes that they start: Open MPI, PMI, Slurm and Kubernetes.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace mosaic::detail {

/// A number, and the variable that gave it.
struct Reading {
    const char* variable = nullptr;
    int number = 0;

    /// As messages quote it: NAME='NUMBER'.
    [[nodiscard]] std::string quoted() const;
};

struct EnginePlace {
    Reading rank;
    /// Kubernetes does not tell a pod how many there are.
    std::optional<Reading> size;
    /// Set if the engine says that all ranks are on this host. No other launch that is running there has the same.
    std::optional<std::string> local_launch;
};

/// From the innermost engine that started this process, if any did. Throws UsageError.
std::optional<EnginePlace> read_engine_place();

/// Those that give a process its rank and the size of its launch.
std::vector<const char*> engine_variables();

}  // namespace mosaic::detail
