// What the user asked of `mosaic top` and `mosaic inspect`.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "node/settings/settings.hpp"

namespace mosaic::detail::observer {

/// With nothing set, it is the user's only `mosaic run` on this host.
struct ClusterChoice {
    std::optional<pid_t> launcher;
    std::vector<Endpoint> addresses;
    /// The one address stands for this many.
    std::optional<int> consecutive_ports;
};

struct TopOptions {
    /// Its addresses are metrics ports.
    ClusterChoice cluster;
    std::chrono::milliseconds interval = std::chrono::seconds(1);
    /// Print this many as plain text, even to a terminal.
    std::optional<int> tables;
};

struct InspectOptions {
    /// Its addresses are inspection ports.
    ClusterChoice cluster;
    /// Empty for a list of all classes.
    std::string class_name;
    std::optional<std::string> secret_file;
    std::optional<std::string> dot_file;
    int chains = 5;
    std::chrono::milliseconds timeout = std::chrono::seconds(10);
};

}  // namespace mosaic::detail::observer
