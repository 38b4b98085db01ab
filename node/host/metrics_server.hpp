#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include <mosaic/detail/name.hpp>
#include <mosaic/detail/program.hpp>

#include "runtime/statistics.hpp"

namespace mosaic::detail {

/// Serves `/metrics` from a thread of its own. Destroying it takes seconds, so a process that is about to exit leaves
/// it be.
class MetricsServer {
public:
    /// Throws `std::runtime_error` if it cannot listen.
    MetricsServer(const std::string& host, std::uint16_t port, const Program& program, NodeId node,
                  std::function<StatSnapshot()> take_snapshot);
    MetricsServer(const MetricsServer&) = delete;
    MetricsServer& operator=(const MetricsServer&) = delete;
    ~MetricsServer();

private:
    struct Server;
    std::unique_ptr<Server> server_;
};

}  // namespace mosaic::detail
