#include "node/host/tcp_dial.hpp"

#include <fmt/core.h>

#include <asio/post.hpp>
#include <cerrno>
#include <utility>

#include "node/host/name_lookup.hpp"
#include "node/host/sockets.hpp"
#include "node/mesh/addresses.hpp"

namespace mosaic::detail {
namespace {

using asio::ip::tcp;

/// The kernel waits two minutes for an address that drops packets, as IPv6 does behind many firewalls.
constexpr std::chrono::seconds time_for_an_address{2};
constexpr std::chrono::seconds time_for_the_last_address{10};

}  // namespace

TcpDial::TcpDial(const asio::any_io_executor& executor, std::string host, std::uint16_t port,
                 std::function<void(Outcome)> done)
    : host_(std::move(host)), port_(port), done_(std::move(done)), socket_(executor), patience_(executor) {}

void TcpDial::start() {
    if (is_address(host_)) {
        endpoints_.emplace_back(asio::ip::make_address(host_), port_);
        return try_next();
    }
    look_up(socket_.get_executor(), host_, port_, [self = shared_from_this()](Lookup lookup) {
        if (!self->done_) return;
        self->endpoints_ = std::move(lookup.endpoints);
        if (!self->endpoints_.empty()) return self->try_next();
        self->finish(Failure{fmt::format("cannot resolve '{}': {}", self->host_, lookup.failure)});
    });
}

// NOLINTBEGIN(misc-no-recursion): each call returns before its handler runs.
void TcpDial::try_next() {
    const tcp::endpoint endpoint = endpoints_[tried_++];
    socket_ = tcp::socket(socket_.get_executor());
    const auto on_connected = [self = shared_from_this()](std::error_code error) { self->on_connected(error); };
    // Asio's own would be inherited by a process that a method starts.
    Descriptor opened(::socket(endpoint.protocol().family(), SOCK_STREAM | SOCK_CLOEXEC, 0));
    std::error_code error(opened ? 0 : errno, asio::error::get_system_category());
    if (opened) error = socket_.assign(endpoint.protocol(), opened.number(), error);
    if (error) return asio::post(socket_.get_executor(), [on_connected, error] { on_connected(error); });
    opened.release();

    patience_.expires_after(tried_ == endpoints_.size() ? time_for_the_last_address : time_for_an_address);
    patience_.async_wait([self = shared_from_this(), attempt = tried_](std::error_code cancelled) {
        // It may have expired just as its own attempt ended.
        if (!cancelled && attempt == self->tried_) self->socket_ = tcp::socket(self->socket_.get_executor());
    });
    socket_.async_connect(endpoint, on_connected);
}

void TcpDial::on_connected(std::error_code error) {
    if (!done_) return;
    const bool timed_out = error ? error == asio::error::operation_aborted : !socket_.is_open();
    if (!error && !timed_out) {
        if (!drop_if_connected_to_itself(socket_.native_handle())) return finish(std::move(socket_));
        error = asio::error::connection_refused;
    }
    // A family that this host does not have says nothing either way.
    const bool is_unusable = error == asio::error::address_family_not_supported || error.value() == EADDRNOTAVAIL ||
                             error == asio::error::network_unreachable;
    was_refused_ = was_refused_ || error == asio::error::connection_refused;
    is_in_doubt_ = is_in_doubt_ || (error != asio::error::connection_refused && !is_unusable);
    if (tried_ < endpoints_.size()) return try_next();
    finish(Failure{
        fmt::format("cannot connect to {} port {}: {}", host_, port_, timed_out ? "no answer" : error.message()),
        was_refused_ && !is_in_doubt_});
}
// NOLINTEND(misc-no-recursion)

void TcpDial::finish(Outcome outcome) {
    const std::function<void(Outcome)> done = std::exchange(done_, nullptr);
    cancel();
    done(std::move(outcome));
}

void TcpDial::cancel() {
    done_ = nullptr;
    patience_.cancel();
    socket_ = tcp::socket(socket_.get_executor());
}

}  // namespace mosaic::detail
