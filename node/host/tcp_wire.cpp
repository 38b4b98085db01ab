#include "node/host/tcp_wire.hpp"

#include <fmt/core.h>
#include <netinet/tcp.h>

#include <asio/post.hpp>
#include <utility>

#include "node/host/descriptor.hpp"
#include "proto/codec.hpp"

namespace mosaic::detail {
namespace {

using asio::ip::tcp;

constexpr std::size_t read_bytes = std::size_t{256} << 10U;
/// So that a long queue for a fast reader does not keep the node from its other links and their heartbeats.
constexpr std::size_t bytes_per_flush = std::size_t{4} << 20U;

asio::ip::address unmapped(const asio::ip::address& address) {
    const bool is_mapped = address.is_v6() && address.to_v6().is_v4_mapped();
    return is_mapped ? make_address_v4(asio::ip::v4_mapped, address.to_v6()) : address;
}

std::string binding_of(const tcp::endpoint& dialer, const tcp::endpoint& acceptor) {
    return fmt::format("{}/{}>{}/{}", unmapped(dialer.address()).to_string(), dialer.port(),
                       unmapped(acceptor.address()).to_string(), acceptor.port());
}

std::string reason_for(std::error_code error) {
    return error == asio::error::eof ? "the connection was closed" : error.message();
}

/// In words that hold at both ends.
std::string tls_mismatch(bool dialer_uses_tls) {
    return fmt::format("the TLS options differ: the node that dials uses {}, and the other expects {}",
                       dialer_uses_tls ? "TLS" : "plaintext", dialer_uses_tls ? "plaintext" : "TLS");
}

}  // namespace

TcpWire::TcpWire(WireEvents& events, WireCommons& commons, tcp::socket socket)
    : events_(events), commons_(commons), socket_(std::move(socket)) {}

void TcpWire::dial(const std::string& host, std::uint16_t port) {
    is_dialer_ = true;
    dial_ = std::make_shared<TcpDial>(
        socket_.get_executor(), host, port,
        [self = shared_from_this()](TcpDial::Outcome outcome) { self->on_dialled(std::move(outcome)); });
    dial_->start();
}

void TcpWire::on_dialled(TcpDial::Outcome outcome) {
    dial_.reset();
    if (const auto* const failure = std::get_if<TcpDial::Failure>(&outcome)) {
        may_be_alive = !failure->is_certain;
        return break_later(failure->reason);
    }
    socket_ = std::get<tcp::socket>(std::move(outcome));
    start();
}

void TcpWire::start() {
    if (closed_) return;
    may_be_alive = true;
    std::error_code error;
    tcp::endpoint remote;
    tcp::endpoint local;
    if (!socket_.non_blocking(true, error) && !socket_.set_option(tcp::no_delay(true), error)) {
        remote = socket_.remote_endpoint(error);
    }
    if (!error) local = socket_.local_endpoint(error);
    if (error) return fail(error);
    close_on_exec(socket_.native_handle());
    remote_host_ = unmapped(remote.address()).to_string();
    needs_tls_ = commons_.tls.is_required(unmapped(remote.address()).is_loopback());
    // Another user could listen on the port before its node does, and pass a handshake on in order to own the link.
    const bool is_plain_by_choice = !commons_.tls.is_required(false);
    if (!needs_tls_ && !is_plain_by_choice)
        binding = is_dialer_ ? binding_of(local, remote) : binding_of(remote, local);

    const bool is_within_host = unmapped(remote.address()).is_loopback() || remote.address() == local.address();
    // Nothing between two processes can be congested, and an algorithm that paces its packets sets a timer for each.
    if (is_within_host) setsockopt(socket_.native_handle(), IPPROTO_TCP, TCP_CONGESTION, "reno", sizeof "reno");
    may_share_ = commons_.shares_memory && is_within_host;
    may_get_offer_ = !is_dialer_;
    if (is_dialer_ && may_share_) offer_ = Offer::make(socket_.get_executor());
    // A new socket has room for it. If it fails, so will the read.
    if (offer_) socket_.write_some(asio::buffer(offer_->text()), error);
    await_input();
    if (!offer_) open_stream();
}

void TcpWire::open_stream() {
    if (needs_tls_ && is_dialer_) session_.emplace(commons_.tls, true);
    if (session_ && session_->failure()) return break_later(*session_->failure());
    writable_ = true;
    flush();
}

bool TcpWire::hear_answer() {
    const std::byte answer = landing_.bytes().front();
    if (answer == Offer::yes) {
        if (std::optional<Meeting> meeting = offer_->collect()) {
            move_to(std::move(*meeting));
        } else {
            broken = "it agreed to share memory, and none came";
            // Most likely this process is short of descriptors or mappings. The mesh dials again.
            commons_.shares_memory = false;
        }
        offer_.reset();
        return false;
    }
    offer_.reset();
    // Anything else is from a program that knows no offers, and is judged as any stream is.
    if (answer == Offer::no) landing_.consume(1);
    open_stream();
    return true;
}

bool TcpWire::hear_offer() {
    const bool is_offer = Offer::may_begin_with(landing_.bytes());
    if (is_offer && landing_.size() < Offer::size) return false;
    may_get_offer_ = false;
    if (!is_offer) return true;
    std::optional<Meeting> meeting;
    if (may_share_) meeting = Offer::take_up(landing_.bytes().first<Offer::size>(), socket_.get_executor());
    landing_.consume(Offer::size);
    std::error_code error;
    socket_.write_some(asio::buffer(meeting ? &Offer::yes : &Offer::no, 1), error);
    if (!meeting) return true;
    move_to(std::move(*meeting));
    return false;
}

void TcpWire::move_to(Meeting meeting) {
    close_socket();
    landing_ = ByteBuffer();
    // Nobody is in between, and the addresses that each end saw may differ.
    binding.clear();
    shared_link_ = std::make_shared<SharedLink>(shared_from_this(), events_, std::move(meeting), is_dialer_);
    commons_.shared_links.add(shared_link_);
    shared_link_->listen_to_doorbell();
    shared_link_->flush();
}

ByteBuffer& TcpWire::pending_output() {
    if (!session_) return output;
    if (session_->sealed.empty() && !session_->failure()) {
        session_->seal(output);
        if (session_->failure()) break_later(*session_->failure());
    }
    return session_->sealed;
}

void TcpWire::flush() {
    if (shared_link_) shared_link_->flush();
    for (std::size_t written = 0; writable_;) {
        ByteBuffer& pending = pending_output();
        if (pending.empty()) return;
        if (written >= bytes_per_flush) return flush_when_writable();
        std::error_code error;
        const std::size_t count = socket_.write_some(asio::buffer(pending.bytes().data(), pending.size()), error);
        pending.consume(count);
        written += count;
        if (error == asio::error::would_block) return flush_when_writable();
        // Any other error also ends the read, which first takes what the peer had to say.
        if (error && error != asio::error::interrupted) writable_ = false;
    }
}

void TcpWire::flush_when_writable() {
    writable_ = false;
    socket_.async_wait(tcp::socket::wait_write, [self = shared_from_this()](std::error_code result) {
        self->writable_ = !result && !self->closed_;
        self->flush();
    });
}

void TcpWire::close() {
    closed_ = true;
    if (dial_) std::exchange(dial_, nullptr)->cancel();
    close_socket();
    offer_.reset();
    if (shared_link_) std::exchange(shared_link_, nullptr)->close();
}

void TcpWire::close_socket() {
    writable_ = false;
    if (commons_.last_heard == this) commons_.last_heard = nullptr;
    std::error_code error;
    [[maybe_unused]] const std::error_code of_no_consequence = socket_.close(error);
}

void TcpWire::await_input() {
    socket_.async_wait(tcp::socket::wait_read, [self = shared_from_this()](std::error_code error) {
        if (!self->socket_.is_open()) return;
        if (error) return self->fail(error);
        self->read_now();
        if (self->socket_.is_open() && !self->broken) self->await_input();
    });
}

bool TcpWire::read_now() {
    if (broken) return false;
    const bool is_direct = has_received_ && !needs_tls_;
    ByteBuffer& buffer = is_direct ? input : landing_;
    std::error_code error;
    const std::size_t count = socket_.read_some(asio::buffer(buffer.prepare(read_bytes), read_bytes), error);
    if (error == asio::error::would_block || error == asio::error::interrupted) return false;
    buffer.commit(count);
    if (count == read_bytes) commons_.has_read_plenty = true;
    // The event may close it.
    const std::shared_ptr<TcpWire> self = shared_from_this();
    if (error) {
        broken = reason_for(error);
    } else if (is_direct) {
        commons_.last_heard = this;
    } else if ((!offer_ || hear_answer()) && (!may_get_offer_ || hear_offer()) && !landing_.empty()) {
        commons_.last_heard = this;
        receive(landing_.bytes());
        landing_.clear();
    }
    events_.on_activity(*this);
    return true;
}

void TcpWire::receive(std::span<const std::byte> bytes) {
    if (!std::exchange(has_received_, true)) check_kind_of_stream(bytes.front());
    if (broken) return;
    if (!needs_tls_) return input.append(bytes);
    if (!session_) session_.emplace(commons_.tls, false);
    session_->open(bytes, input);
    // The next step of the handshake, what has waited for its end, or the alert that tells the peer why it failed.
    flush();
    if (!session_->failure()) return;
    broken = session_->failure();
    is_refused = !session_->was_closed();
}

void TcpWire::check_kind_of_stream(std::byte first) {
    if (starts_like_tls(first) == needs_tls_) return;
    const bool is_other_kind = !needs_tls_ || first == std::byte{0};
    broken = is_other_kind ? tls_mismatch(is_dialer_ == needs_tls_) : "its bytes are not TLS";
    is_refused = true;
    if (is_dialer_) return;
    // The only frame that a wire which needs TLS ever sends in plaintext.
    write_frame(Refusal{*broken}, output);
    flush();
}

void TcpWire::fail(std::error_code error) { break_later(reason_for(error)); }

void TcpWire::break_later(std::string reason) {
    asio::post(socket_.get_executor(), [self = shared_from_this(), reason = std::move(reason)] {
        if (self->closed_) return;
        self->broken = reason;
        self->events_.on_activity(*self);
    });
}

}  // namespace mosaic::detail
