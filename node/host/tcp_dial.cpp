#include "node/host/tcp_dial.hpp"

#include <fmt/core.h>

#include <utility>

#include "node/mesh/addresses.hpp"
#include "runtime/background_thread.hpp"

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
        return try_each(tcp::resolver::results_type::create({asio::ip::make_address(host_), port_}, host_, ""));
    }
    const auto resolver = std::make_shared<tcp::resolver>(socket_.get_executor());
    const auto on_resolved = [self = shared_from_this(), resolver](std::error_code error,
                                                                   const tcp::resolver::results_type& endpoints) {
        if (!self->done_) return;
        if (!error) return self->try_each(endpoints);
        self->finish(Failure{fmt::format("cannot resolve '{}': {}", self->host_, error.message())});
    };
    // Asio starts its thread here.
    const SignalsBlocked blocked;
    resolver->async_resolve(host_, std::to_string(port_), tcp::resolver::numeric_service, on_resolved);
}

void TcpDial::try_each(const tcp::resolver::results_type& endpoints) {
    // The iterator shares in owning the results, of which there is at least one.
    next_ = endpoints.begin();
    try_next();
}

void TcpDial::try_next() {
    const tcp::endpoint endpoint = *next_++;
    const bool is_last = next_ == decltype(next_){};
    socket_ = tcp::socket(socket_.get_executor());
    patience_.expires_after(is_last ? time_for_the_last_address : time_for_an_address);
    patience_.async_wait([self = shared_from_this(), attempt = next_](std::error_code cancelled) {
        // It may have expired just as its own attempt ended.
        if (!cancelled && attempt == self->next_) self->socket_ = tcp::socket(self->socket_.get_executor());
    });
    socket_.async_connect(endpoint, [self = shared_from_this(), is_last](std::error_code error) {
        if (!self->done_) return;
        const bool timed_out = error ? error == asio::error::operation_aborted : !self->socket_.is_open();
        if (!error && !timed_out) return self->finish(std::move(self->socket_));
        self->has_met_silence_ = self->has_met_silence_ || timed_out;
        if (!is_last) return self->try_next();
        self->finish(Failure{fmt::format("cannot connect to {} port {}: {}", self->host_, self->port_,
                                         timed_out ? "no answer" : error.message()),
                             !self->has_met_silence_});
    });
}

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
