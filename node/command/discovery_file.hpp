#pragma once

#include <sys/types.h>

#include "node/command/system.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail::command {

/// `--discovery-file`: the nodes' metrics ports, in the JSON of Prometheus's `file_sd_configs`.
///
/// The file appears whole. A child process removes it when this one lets go of a pipe, so that even SIGKILL leaves no
/// targets behind.
class DiscoveryFile {
public:
    /// Call it only while this process has one thread. Throws `UsageError`.
    explicit DiscoveryFile(const Settings& settings);
    DiscoveryFile(const DiscoveryFile&) = delete;
    DiscoveryFile& operator=(const DiscoveryFile&) = delete;
    /// Returns when the file is gone.
    ~DiscoveryFile();

private:
    Descriptor lifeline_;
    pid_t remover_ = 0;
};

}  // namespace mosaic::detail::command
