#pragma once

#include <memory>
#include <optional>
#include <string>

#include "node/host/tls_context.hpp"
#include "node/mesh/wire.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

/// Wires that begin as TCP connections. They go on under TLS where it is called for, or through shared memory where
/// that is allowed and possible. One thread at a time may use it.
class TcpTransport final : public Transport {
public:
    /// Listens on a socket that is listening already, or else at `place`: on every IPv4 and IPv6 address if its host is
    /// empty, and on any free port if its port is zero.
    /// Throws `std::runtime_error` with the cause. `tls` must outlive it.
    TcpTransport(const Place& place, std::optional<int> listener, TlsContext& tls, bool shares_memory);
    ~TcpTransport() override;

    std::shared_ptr<Wire> dial(const Place& place) override;
    [[nodiscard]] std::uint16_t listening_port() const override;
    Token random_token() override;

    /// Handles what is ready, and returns whether anything was.
    bool poll();
    /// The same, but only for shared memory and for the socket that was last heard from, where a reply is likeliest.
    bool glance();
    /// Sleeps until something has been handled, or for `longest`.
    void wait(Duration longest);
    /// Ends the `wait` under way, or else the next. Any thread may call it at any time.
    void wake();

private:
    struct Sockets;

    void accept_next();

    std::unique_ptr<Sockets> sockets_;
};

}  // namespace mosaic::detail
