#pragma once

#include <functional>
#include <memory>
#include <string>

#include "node/settings/settings.hpp"

namespace mosaic::detail {

/// Serves `/metrics` from a thread of its own, so that it answers during a long method.
class MetricsServer {
public:
    /// Throws `std::runtime_error` if it cannot listen.
    MetricsServer(const Endpoint& endpoint, std::function<std::string()> format_figures);
    MetricsServer(const MetricsServer&) = delete;
    MetricsServer& operator=(const MetricsServer&) = delete;
    ~MetricsServer();

private:
    class Server;
    std::unique_ptr<Server> server_;
};

}  // namespace mosaic::detail
