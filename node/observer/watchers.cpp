#include "node/observer/watchers.hpp"

#include <algorithm>
#include <thread>

#include "node/host/sockets.hpp"
#include "node/observer/metrics_client.hpp"
#include "node/observer/node_connection.hpp"
#include "runtime/background_thread.hpp"

namespace mosaic::detail::observer {
namespace {

constexpr std::chrono::seconds time_to_answer(3);

}  // namespace

Watchers::Watchers(Targets targets, std::chrono::milliseconds interval)
    : targets_(std::move(targets)),
      interval_(interval),
      tls_(inspection_tls(targets_.run ? targets_.run->secret : "", {})) {
    for (const Endpoint& address : targets_.addresses) {
        views_.push_back({format_address(address), targets_.run ? std::optional(views_.size()) : std::nullopt});
    }
    for (std::size_t target = 0; target < views_.size(); ++target) {
        try {
            start_background_thread([this, target] { watch(target); }).detach();
        } catch (const std::system_error& error) {
            views_[target].failure = std::string("there is no thread to watch it: ") + error.what();
        }
    }
}

std::vector<NodeView> Watchers::views() const {
    const std::scoped_lock lock(guard_);
    std::vector<NodeView> views = views_;
    // The HTTP library has longer limits of its own for connecting and for reading a body.
    const Instant oldest = from_now(-(interval_ + time_to_answer));
    for (NodeView& view : views) {
        if (!view.failure.empty() || (view.latest ? view.latest->time : began_) >= oldest) continue;
        view.latest = view.previous = nullptr;
        view.failure = "it does not answer in time";
    }
    return views;
}

void Watchers::watch(std::size_t target) {
    const Endpoint& address = targets_.addresses[target];
    NodeView& view = views_[target];
    std::optional<NodeConnection> connection;
    const auto fetch = [&] {
        if (!targets_.run) return fetch_metrics(address, time_to_answer);
        if (!connection) connection.emplace(address, tls_, time_to_answer);
        return connection->ask({PacketKind::figures}).bytes;
    };
    for (;;) {
        const Instant next = from_now(interval_);
        try {
            Figures figures = parse_figures(fetch());
            auto reading = std::make_shared<const Reading>(Reading{from_now({}), std::move(figures)});
            const std::scoped_lock lock(guard_);
            view.node = reading->figures.node;
            view.previous = std::exchange(view.latest, std::move(reading));
            view.failure.clear();
        } catch (const std::exception& error) {
            connection.reset();
            const std::scoped_lock lock(guard_);
            view.latest = view.previous = nullptr;
            view.failure = error.what();
        }
        std::this_thread::sleep_until(next);
    }
}

}  // namespace mosaic::detail::observer
