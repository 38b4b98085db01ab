#include "node/host/tcp_transport.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/random.h>
#include <sys/socket.h>

#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/ip/v6_only.hpp>
#include <asio/post.hpp>
#include <asio/steady_timer.hpp>
#include <cerrno>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "node/host/descriptor.hpp"
#include "node/host/print_error.hpp"
#include "node/host/sockets.hpp"
#include "node/host/tcp_wire.hpp"

namespace mosaic::detail {
namespace {

using asio::ip::tcp;

/// So that a peer that never pauses cannot keep the node from its methods.
constexpr int handlers_per_poll = 16;
constexpr Duration accept_retry = std::chrono::milliseconds(20);

tcp protocol_of(int descriptor) {
    int domain = AF_INET;
    socklen_t size = sizeof domain;
    getsockopt(descriptor, SOL_SOCKET, SO_DOMAIN, &domain, &size);
    return domain == AF_INET6 ? tcp::v6() : tcp::v4();
}

void listen_at(tcp::acceptor& acceptor, const tcp::endpoint& endpoint) {
    acceptor.open(endpoint.protocol());
    acceptor.set_option(tcp::acceptor::reuse_address(true));
    if (endpoint.address().is_v6()) acceptor.set_option(asio::ip::v6_only(false));
    acceptor.bind(endpoint);
    acceptor.listen();
}

/// Blocks for a name, which is harmless only because the node has no link yet.
tcp::endpoint endpoint_to_bind(asio::io_context& io, const Place& place) {
    if (place.host.empty()) {
        std::error_code no_ipv6;
        return {tcp::socket(io).open(tcp::v6(), no_ipv6) ? tcp::v4() : tcp::v6(), place.port};
    }
    return *tcp::resolver(io).resolve(place.host, std::to_string(place.port), tcp::resolver::numeric_service).begin();
}

}  // namespace

struct TcpTransport::Sockets {
    Sockets(TlsContext& tls, bool shares_memory) : commons{tls, shares_memory && !tls.is_required(true)} {}

    asio::io_context io{1};
    WireCommons commons;
    tcp::acceptor acceptor{io};
    asio::steady_timer retry{io};
    std::uint16_t port = 0;
    bool has_reported_shortage = false;
};

TcpTransport::TcpTransport(const Place& place, std::optional<int> listener, TlsContext& tls, bool shares_memory)
    : sockets_(std::make_unique<Sockets>(tls, shares_memory)) {
    tcp::acceptor& acceptor = sockets_->acceptor;
    try {
        if (listener) {
            acceptor.assign(protocol_of(*listener), *listener);
        } else {
            listen_at(acceptor, endpoint_to_bind(sockets_->io, place));
        }
        sockets_->port = acceptor.local_endpoint().port();
    } catch (const std::system_error& error) {
        throw std::runtime_error(fmt::format("cannot listen on {} port {}: {}",
                                             place.host.empty() ? "any address," : place.host, place.port,
                                             error.code().message()));
    }
    close_on_exec(acceptor.native_handle());
    acceptor.non_blocking(true);
    // Not yet, as there are no `events` to tell.
    asio::post(sockets_->io, [this] { accept_next(); });
}

TcpTransport::~TcpTransport() = default;

// NOLINTBEGIN(misc-no-recursion): each call returns before its handler runs.
void TcpTransport::accept_next() {
    tcp::acceptor& acceptor = sockets_->acceptor;
    // Asio's own accept would leave a moment in which a process that a method starts inherits the link.
    Descriptor accepted(::accept4(acceptor.native_handle(), nullptr, nullptr, SOCK_CLOEXEC));
    std::error_code error(accepted ? 0 : errno, std::system_category());
    const auto again = [this](std::error_code /*error*/ = {}) { accept_next(); };
    if (error.value() == EAGAIN) return acceptor.async_wait(tcp::acceptor::wait_read, again);
    tcp::socket socket(sockets_->io);
    if (accepted) error = socket.assign(protocol_of(accepted.number()), accepted.number(), error);
    if (error) {
        const bool is_shortage = error.value() == EMFILE || error.value() == ENFILE || error.value() == ENOMEM;
        // Without descriptors, the call fails even if nobody is waiting.
        if (!wait_for_descriptor(acceptor.native_handle(), POLLIN, {}))
            return acceptor.async_wait(tcp::acceptor::wait_read, again);
        if (is_shortage && !std::exchange(sockets_->has_reported_shortage, true)) {
            print_error(fmt::format("cannot accept a link on port {}: {}", sockets_->port, error.message()));
        }
        sockets_->retry.expires_after(accept_retry);
        return sockets_->retry.async_wait(again);
    }
    accepted.release();
    sockets_->has_reported_shortage = false;
    const auto wire = std::make_shared<TcpWire>(*events, sockets_->commons, std::move(socket));
    events->on_accepted(wire);
    wire->accept();
    asio::post(sockets_->io, again);
}
// NOLINTEND(misc-no-recursion)

std::shared_ptr<Wire> TcpTransport::dial(const Place& place) {
    auto wire = std::make_shared<TcpWire>(*events, sockets_->commons, tcp::socket(sockets_->io));
    wire->dial(place.host, place.port);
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
    bool& has_read_plenty = sockets_->commons.has_read_plenty = false;
    while (handled < handlers_per_poll && !has_read_plenty && sockets_->io.poll_one() != 0) ++handled;
    return sockets_->commons.shared_links.poll() || handled != 0;
}

bool TcpTransport::glance() {
    WireCommons& commons = sockets_->commons;
    return commons.shared_links.poll() || (commons.last_heard != nullptr && commons.last_heard->read_now());
}

void TcpTransport::wait(Duration longest) {
    SharedLinks& shared_links = sockets_->commons.shared_links;
    shared_links.set_sleeping(true);
    if (shared_links.poll()) {
        // Or steady traffic through the rings would keep the sockets from being heard.
        sockets_->io.poll_one();
    } else {
        sockets_->io.run_one_for(longest);
    }
    shared_links.set_sleeping(false);
    shared_links.poll();
}

void TcpTransport::wake() {
    asio::post(sockets_->io, [] {});
}

}  // namespace mosaic::detail
