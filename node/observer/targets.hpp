#pragma once

#include <optional>
#include <vector>

#include "node/command/run_record.hpp"
#include "node/observer/options.hpp"

namespace mosaic::detail::observer {

struct Targets {
    std::vector<Endpoint> addresses;
    /// Set if they are the inspection ports of a `mosaic run`, in the order of its nodes.
    std::optional<command::RunRecord> run;
};

/// Also lets this process have a connection to each. Throws `UsageError`.
Targets find_targets(const ClusterChoice& choice);

}  // namespace mosaic::detail::observer
