#pragma once

#include <memory>
#include <optional>
#include <string>

#include "node/host/tls_context.hpp"
#include "node/mesh/wire.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

/// Wires over TCP, with TLS where it is called for. One thread at a time may use it.
class TcpTransport final : public Transport {
public:
    /// Listens on a socket that is listening already, or else at `place`: on every IPv4 and IPv6 address if its host is
    /// empty, and on any free port if its port is zero.
    /// Throws `std::runtime_error` with the cause. `tls` must outlive it.
    TcpTransport(const Place& place, std::optional<int> listener, TlsContext& tls);
    ~TcpTransport() override;

    std::shared_ptr<Wire> dial(const Place& place) override;
    [[nodiscard]] std::uint16_t listening_port() const override;
    Token random_token() override;

    /// Handles what is ready, and returns whether anything was.
    bool poll();
    /// Handles at most one event, which saves a system call on the way to a reply.
    bool poll_once();
    /// Sleeps until something has been handled, or for `longest`.
    void wait(Duration longest);
    /// Ends the `wait` under way, or else the next. Any thread may call it at any time.
    void wake();

private:
    struct Sockets;

    void accept_next();

    TlsContext& tls_;
    std::unique_ptr<Sockets> sockets_;
};

}  // namespace mosaic::detail
