#include "node/host/tcp_transport.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/random.h>
#include <sys/socket.h>

#include <asio/connect.hpp>
#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/post.hpp>
#include <asio/steady_timer.hpp>
#include <stdexcept>
#include <system_error>
#include <utility>

namespace mosaic::detail {
namespace {

using asio::ip::tcp;

constexpr std::size_t read_bytes = std::size_t{128} << 10U;
/// So that a peer that never pauses cannot keep the node from its methods.
constexpr int handlers_per_poll = 16;
constexpr Duration accept_retry = std::chrono::milliseconds(20);

/// A process that a method starts must not keep a link open after its node has died.
void close_on_exec(int descriptor) { fcntl(descriptor, F_SETFD, FD_CLOEXEC); }

tcp protocol_of(int descriptor) {
    int domain = AF_INET;
    socklen_t size = sizeof domain;
    getsockopt(descriptor, SOL_SOCKET, SO_DOMAIN, &domain, &size);
    return domain == AF_INET6 ? tcp::v6() : tcp::v4();
}

tcp::resolver::results_type resolve(asio::io_context& io, const Place& place, std::error_code& error) {
    return tcp::resolver(io).resolve(place.host, std::to_string(place.port), tcp::resolver::numeric_service, error);
}

}  // namespace

struct TcpTransport::Sockets {
    asio::io_context io{1};
    tcp::acceptor acceptor{io};
    asio::steady_timer retry{io};
    std::uint16_t port = 0;
};

class TcpTransport::TcpWire final : public Wire, public std::enable_shared_from_this<TcpWire> {
public:
    TcpWire(TcpTransport& transport, tcp::socket socket) : transport_(transport), socket_(std::move(socket)) {}

    void connect(const Place& place) {
        std::error_code error;
        const auto endpoints = resolve(transport_.sockets_->io, place, error);
        if (error) return fail(error);
        asio::async_connect(socket_, endpoints,
                            [self = shared_from_this()](std::error_code result, const tcp::endpoint&) {
                                if (result) return self->fail(result);
                                self->start();
                            });
    }

    void start() {
        if (closed_) return;
        std::error_code error;
        socket_.non_blocking(true, error);
        if (!error) socket_.set_option(tcp::no_delay(true), error);
        if (!error) remote_host_ = socket_.remote_endpoint(error).address().to_string();
        if (error) return fail(error);
        close_on_exec(socket_.native_handle());
        writable_ = true;
        read_next();
        flush();
    }

    void flush() override {
        while (writable_ && !output.empty()) {
            std::error_code error;
            output.consume(socket_.write_some(asio::buffer(output.bytes().data(), output.size()), error));
            if (!error || error == asio::error::interrupted) continue;
            writable_ = false;
            // Any other error also ends the read, which first takes what the peer had to say.
            if (error != asio::error::would_block) return;
            socket_.async_wait(tcp::socket::wait_write, [self = shared_from_this()](std::error_code result) {
                self->writable_ = !result && !self->closed_;
                self->flush();
            });
        }
    }

    void close() override {
        closed_ = true;
        writable_ = false;
        std::error_code ignored;
        static_cast<void>(socket_.close(ignored));
    }

    [[nodiscard]] std::string remote_host() const override { return remote_host_; }

private:
    void read_next() {
        // Not into `input`, which may move while the read is pending.
        socket_.async_read_some(asio::buffer(landing_.prepare(read_bytes), read_bytes),
                                [self = shared_from_this()](std::error_code error, std::size_t count) {
                                    if (self->closed_) return;
                                    if (error) return self->fail(error);
                                    self->input.append({self->landing_.prepare(0), count});
                                    self->transport_.events->on_activity(*self);
                                    if (!self->closed_) self->read_next();
                                });
    }

    void fail(std::error_code error) {
        asio::post(socket_.get_executor(), [self = shared_from_this(), error] {
            if (self->closed_) return;
            self->broken = error == asio::error::eof ? "the connection was closed" : error.message();
            self->transport_.events->on_activity(*self);
        });
    }

    TcpTransport& transport_;
    tcp::socket socket_;
    ByteBuffer landing_;
    std::string remote_host_;
    bool writable_ = false;
    bool closed_ = false;
};

TcpTransport::TcpTransport(const Place& place, std::optional<int> listener) : sockets_(std::make_unique<Sockets>()) {
    tcp::acceptor& acceptor = sockets_->acceptor;
    try {
        if (listener) {
            acceptor.assign(protocol_of(*listener), *listener);
        } else {
            std::error_code error;
            const auto endpoints = resolve(sockets_->io, place, error);
            if (error) throw std::system_error(error);
            acceptor = tcp::acceptor(sockets_->io, endpoints.begin()->endpoint());
        }
        sockets_->port = acceptor.local_endpoint().port();
    } catch (const std::system_error& error) {
        throw std::runtime_error(
            fmt::format("cannot listen on {} port {}: {}", place.host, place.port, error.code().message()));
    }
    close_on_exec(acceptor.native_handle());
    accept_next();
}

TcpTransport::~TcpTransport() = default;

void TcpTransport::accept_next() {
    sockets_->acceptor.async_accept([this](std::error_code error, tcp::socket socket) {
        if (error) {
            // Most likely out of descriptors, which trying again at once would not cure.
            sockets_->retry.expires_after(accept_retry);
            return sockets_->retry.async_wait([this](std::error_code) { accept_next(); });
        }
        const auto wire = std::make_shared<TcpWire>(*this, std::move(socket));
        events->on_accepted(wire);
        wire->start();
        accept_next();
    });
}

std::shared_ptr<Wire> TcpTransport::dial(const Place& place) {
    auto wire = std::make_shared<TcpWire>(*this, tcp::socket(sockets_->io));
    wire->connect(place);
    return wire;
}

std::uint16_t TcpTransport::listening_port() const { return sockets_->port; }

Token TcpTransport::random_token() {
    Token token{};
    if (getentropy(token.data(), token.size()) != 0)
        throw std::system_error(errno, std::generic_category(), "getentropy");
    return token;
}

bool TcpTransport::poll() {
    int handled = 0;
    while (handled < handlers_per_poll && sockets_->io.poll_one() != 0) ++handled;
    return handled != 0;
}

bool TcpTransport::poll_once() { return sockets_->io.poll_one() != 0; }

void TcpTransport::wait(Duration longest) { sockets_->io.run_one_for(longest); }

}  // namespace mosaic::detail
