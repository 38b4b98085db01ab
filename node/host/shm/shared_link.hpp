#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "node/host/shm/meeting.hpp"
#include "node/mesh/wire.hpp"

namespace mosaic::detail {

/// Carries a wire's bytes through shared memory. No system call is made while both ends are awake.
class SharedLink : public std::enable_shared_from_this<SharedLink> {
public:
    /// It shares in owning the wire until it is closed.
    SharedLink(std::shared_ptr<Wire> wire, WireEvents& events, Meeting meeting, bool is_dialer);

    /// Must follow the constructor.
    void listen_to_doorbell();

    /// Sends what fits. Returns whether anything did.
    bool flush();
    /// Sends and receives. Returns whether anything happened.
    bool poll();
    /// While it is set, the other end rings for whatever `poll` would find.
    void set_sleeping(bool sleeps) noexcept;

    void close();
    [[nodiscard]] bool is_closed() const noexcept { return !wire_; }

private:
    /// Returns whether bytes moved.
    bool settle(const Transfer& transfer);
    void report(std::string breakage);

    std::shared_ptr<Wire> wire_;
    WireEvents& events_;
    Meeting meeting_;
    RingWriter writer_;
    RingReader reader_;
    std::array<char, 64> rings_heard_{};
    /// Found by `flush`, from inside which no event may be raised.
    bool is_corrupt_ = false;
};

/// All of a node's shared links.
class SharedLinks {
public:
    void add(std::shared_ptr<SharedLink> link) { links_.push_back(std::move(link)); }

    /// Returns whether anything happened.
    bool poll();
    void set_sleeping(bool sleep) noexcept;

private:
    std::vector<std::shared_ptr<SharedLink>> links_;
};

}  // namespace mosaic::detail
