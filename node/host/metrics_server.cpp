#include "node/host/metrics_server.hpp"

#include <fmt/core.h>
#include <prometheus/collectable.h>
#include <prometheus/exposer.h>

#include <stdexcept>
#include <utility>

#include "node/host/metrics.hpp"
#include "node/host/sockets.hpp"

namespace mosaic::detail {
namespace {

class LiveFigures final : public prometheus::Collectable {
public:
    LiveFigures(const Program& program, NodeId node, std::function<StatSnapshot()> take_snapshot)
        : program_(program), node_(node), take_snapshot_(std::move(take_snapshot)) {}

    [[nodiscard]] std::vector<prometheus::MetricFamily> Collect() const override {
        return metrics_of(program_, node_, take_snapshot_());
    }

private:
    const Program& program_;
    NodeId node_;
    std::function<StatSnapshot()> take_snapshot_;
};

}  // namespace

struct MetricsServer::Server {
    std::shared_ptr<prometheus::Collectable> figures;
    prometheus::Exposer exposer;
};

MetricsServer::MetricsServer(const std::string& host, std::uint16_t port, const Program& program, NodeId node,
                             std::function<StatSnapshot()> take_snapshot) {
    const std::string address = format_address({host, port});
    try {
        // NOLINTNEXTLINE(modernize-make-unique): an Exposer can be neither copied nor moved into place.
        server_.reset(new Server{std::make_shared<LiveFigures>(program, node, std::move(take_snapshot)),
                                 prometheus::Exposer(address)});
    } catch (const std::runtime_error&) {
        throw std::runtime_error(
            fmt::format("cannot serve metrics on {}: the port is in use, or the address is not this host's", address));
    }
    server_->exposer.RegisterCollectable(server_->figures);
}

MetricsServer::~MetricsServer() = default;

}  // namespace mosaic::detail
