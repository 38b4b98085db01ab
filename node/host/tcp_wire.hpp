#pragma once

#include <asio/ip/tcp.hpp>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <system_error>

#include "node/host/shm/shared_link.hpp"
#include "node/host/tcp_dial.hpp"
#include "node/host/tls_session.hpp"
#include "node/mesh/wire.hpp"

namespace mosaic::detail {

class TcpWire;

/// What the wires of one transport have in common.
struct WireCommons {
    TlsContext& tls;
    /// Whether a connection within the host may give way to shared memory.
    bool shares_memory;
    SharedLinks shared_links{};
    /// The open wire that bytes last came over by TCP, or null.
    TcpWire* last_heard = nullptr;
    /// A read has filled its buffer. What else the socket holds is better left there until that has been delivered.
    bool has_read_plenty = false;
};

/// One TCP connection: plain, under TLS, or only to agree on shared memory. Its pending handlers share in owning it.
class TcpWire final : public Wire, public std::enable_shared_from_this<TcpWire> {
public:
    TcpWire(WireEvents& events, WireCommons& commons, asio::ip::tcp::socket socket);

    /// One of these two begins its life.
    void accept() { start(); }
    void dial(const std::string& host, std::uint16_t port);

    void flush() override;
    void close() override;
    [[nodiscard]] std::string remote_host() const override { return remote_host_; }

    /// Takes what the socket has, without asking first whether it has any. Returns whether anything happened.
    bool read_now();

private:
    void on_dialled(TcpDial::Outcome outcome);
    void start();
    void fail(std::error_code error);
    void open_stream();
    void await_input();
    /// These take their part of `landing_`. They return whether the rest is the start of an ordinary stream.
    bool hear_answer();
    bool hear_offer();
    void move_to(Meeting meeting);
    void close_socket();
    void receive(std::span<const std::byte> bytes);
    /// Judges the stream by its first byte, and breaks the wire if the peer differs on TLS.
    void check_kind_of_stream(std::byte first);
    /// The bytes to write next, sealed if need be.
    ByteBuffer& pending_output();
    void flush_when_writable();
    void break_later(std::string reason);

    WireEvents& events_;
    WireCommons& commons_;
    asio::ip::tcp::socket socket_;
    /// Until it connects. It owns the wire in turn, so `close` has to cancel it.
    std::shared_ptr<TcpDial> dial_;
    /// An acceptor has none until the first byte, so that a client that says nothing costs little.
    std::optional<TlsSession> session_;
    /// The dialer's, until it has been answered.
    std::optional<Offer> offer_;
    /// Once it is set, the socket is closed.
    std::shared_ptr<SharedLink> shared_link_;
    /// For bytes that cannot go straight to `input`.
    ByteBuffer landing_;
    std::string remote_host_;
    bool is_dialer_ = false;
    bool may_share_ = false;
    bool may_get_offer_ = false;
    bool needs_tls_ = false;
    bool has_received_ = false;
    bool writable_ = false;
    bool closed_ = false;
};

}  // namespace mosaic::detail
