#pragma once

#include <cstddef>
#include <stdexcept>

#include "node/host/inspection/protocol.hpp"
#include "node/host/tls_session.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

class ChannelTimeout : public std::runtime_error {
public:
    ChannelTimeout() : std::runtime_error("it does not answer") {}
};

/// One end of an inspection's connection. Each call waits until its deadline at most, however the peer trickles or
/// floods, and throws `std::runtime_error` with the cause of a failure. The channel is of no use after that.
class Channel {
public:
    /// It borrows the socket, which must not block. `largest_packet` limits what it takes.
    Channel(int socket, TlsContext& tls, bool is_dialer, std::size_t largest_packet);

    void send(const Packet& packet, Instant deadline);
    Packet receive(Instant deadline);

    /// Whether the peer has gone or said more.
    [[nodiscard]] bool has_news() const;

private:
    void read_some(Instant deadline);
    void write_sealed(Instant deadline);

    int socket_;
    std::size_t largest_packet_;
    TlsSession session_;
    ByteBuffer input_;
};

}  // namespace mosaic::detail
