#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "node/host/local_launch.hpp"
#include "node/host/stand_in.hpp"
#include "node/host/tcp_transport.hpp"
#include "node/host/tls_context.hpp"
#include "node/mesh/member.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail {

/// Runs one node of several: its methods, and between them its links.
class ClusterLoop {
public:
    /// Called, on either thread, when the program is over while a method is still running. It must not return.
    using AbruptEnd = std::function<void(int status)>;

    /// Throws `UsageError` for the secret or certificates, and `std::runtime_error` if it cannot listen or find node 0.
    ClusterLoop(Node& node, const Settings& settings, std::span<const char* const> arguments, AbruptEnd abrupt_end);

    /// Waits for all nodes to join, and returns whether they did.
    bool form();
    /// To be called after `form`, whatever that returned. Returns the status that the cluster agreed on.
    int run(std::span<const char* const> arguments);

    /// From a method: has the cluster end, and calls the `AbruptEnd`.
    void exit(int status);

    /// For `Host::hurry_output`.
    void hurry_output();

    /// Has an idle node take a step. Any thread may call it.
    void wake() { transport_.wake(); }

    [[nodiscard]] const std::vector<std::optional<StatSnapshot>>& reports() const noexcept { return member_.reports(); }

private:
    ClusterLoop(Node& node, const Settings& settings, AbruptEnd abrupt_end, const Invitation& invitation);

    void run_methods();
    /// Gives the node what has come, for a bounded time. Returns when a busy node is to get more.
    Instant deliver();
    /// Sends, and receives what is ready. Returns whether anything happened.
    bool exchange(Instant now);
    /// Returns once something may have happened.
    void idle(Instant now);
    /// Returns whether anything happened.
    bool poll_until(Instant until, Instant now);
    /// For when no more methods are to run. Returns when `done` does.
    void serve_until(const std::function<bool()>& done);
    void sleep_until(Instant deadline, Instant now);
    bool stand_in();

    Node& node_;
    AbruptEnd abrupt_end_;
    std::size_t cores_;
    /// When the node last looked at all its sockets. Under `links_`.
    Instant polled_at_{};
    /// Guards the next four. The node's thread lets go of it only to run methods.
    std::mutex links_;
    /// Only the node's thread writes it, and so may read it at any time.
    bool in_methods_ = false;
    TlsContext tls_;
    TcpTransport transport_;
    Member member_;
    std::optional<StandIn> stand_in_;
    /// On node 0 of a local launch, while the cluster forms.
    std::optional<Inviter> inviter_;
};

}  // namespace mosaic::detail
