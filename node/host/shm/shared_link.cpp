#include "node/host/shm/shared_link.hpp"

#include <sys/socket.h>

#include <utility>

namespace mosaic::detail {

SharedLink::SharedLink(std::shared_ptr<Wire> wire, WireEvents& events, Meeting meeting, bool is_dialer)
    : wire_(std::move(wire)),
      events_(events),
      meeting_(std::move(meeting)),
      writer_(is_dialer ? meeting_.rings->from_dialer : meeting_.rings->from_acceptor),
      reader_(is_dialer ? meeting_.rings->from_acceptor : meeting_.rings->from_dialer) {}

void SharedLink::listen_to_doorbell() {
    meeting_.doorbell.async_read_some(asio::buffer(rings_heard_),
                                      [self = shared_from_this()](std::error_code error, std::size_t) {
                                          // What the other end wrote before it went is still in the ring.
                                          self->poll();
                                          if (self->is_closed()) return;
                                          if (error) return self->report("the connection was closed");
                                          self->listen_to_doorbell();
                                      });
}

bool SharedLink::settle(const Transfer& transfer) {
    is_corrupt_ = is_corrupt_ || transfer.is_corrupt;
    // If this fails, either rings are waiting already or the other end is gone.
    if (transfer.must_wake) ::send(meeting_.doorbell.native_handle(), "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
    return transfer.bytes != 0;
}

bool SharedLink::flush() { return !is_closed() && !wire_->output.empty() && settle(writer_.write(wire_->output)); }

bool SharedLink::poll() {
    if (is_closed() || wire_->broken) return false;
    const bool has_sent = flush();
    const bool has_received = settle(reader_.read(wire_->input));
    if (is_corrupt_) {
        report("its shared memory is corrupt");
        return true;
    }
    // The event may close this, and the copy keeps the wire until it has returned.
    if (has_received) events_.on_activity(*std::shared_ptr(wire_));
    return has_sent || has_received;
}

void SharedLink::report(std::string breakage) {
    const std::shared_ptr<Wire> wire = wire_;
    wire->broken = std::move(breakage);
    events_.on_activity(*wire);
}

void SharedLink::set_sleeping(bool sleeps) noexcept {
    if (is_closed()) return;
    reader_.set_sleeping(sleeps);
    writer_.set_sleeping(sleeps && !wire_->output.empty());
}

void SharedLink::close() {
    std::error_code error;
    [[maybe_unused]] const std::error_code of_no_consequence = meeting_.doorbell.close(error);
    wire_.reset();
}

bool SharedLinks::poll() {
    bool is_active = false;
    // Only a socket's handler adds one, and none runs meanwhile.
    for (const std::shared_ptr<SharedLink>& link : links_) is_active = link->poll() || is_active;
    std::erase_if(links_, [](const std::shared_ptr<SharedLink>& link) { return link->is_closed(); });
    return is_active;
}

void SharedLinks::set_sleeping(bool sleep) noexcept {
    for (const std::shared_ptr<SharedLink>& link : links_) link->set_sleeping(sleep);
}

}  // namespace mosaic::detail
