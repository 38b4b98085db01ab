#include "node/host/cpu_quota.hpp"

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <string>

namespace mosaic::detail {
namespace {

/// No limit is "max" in version 2, and -1 in version 1.
std::optional<std::size_t> quota_in(const std::filesystem::path& group) {
    std::int64_t quota = 0;
    std::int64_t period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
        std::ifstream(group / "cpu.cfs_quota_us") >> quota;
        std::ifstream(group / "cpu.cfs_period_us") >> period;
    }
    return quota > 0 && period > 0 ? std::optional(static_cast<std::size_t>(quota / period)) : std::nullopt;
}

}  // namespace

std::optional<std::size_t> cores_in_quota(const std::filesystem::path& root) {
    std::optional<std::size_t> least;
    std::ifstream groups(root / "proc/self/cgroup");
    // Each line is NUMBER:CONTROLLERS:PATH.
    for (std::string number, controllers, path;
         std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, path);) {
        if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
        // In a container the path may be the host's, and then the mount's top is the container's own group.
        for (auto group = std::filesystem::path(path).relative_path();; group = group.parent_path()) {
            if (const auto cores = quota_in(root / "sys/fs/cgroup" / controllers / group)) {
                least = std::min(*cores, least.value_or(*cores));
            }
            if (group.empty()) break;
        }
    }
    return least;
}

}  // namespace mosaic::detail
