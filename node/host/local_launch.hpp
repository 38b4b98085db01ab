// How ranks that an engine has started on one host find node 0, and come by a secret, with nothing set up.
//
// Node 0 listens on an abstract Unix socket that is named after the user and the launch, so nothing is left on a disk.
// Anybody may connect to such a socket, or take its name first. So each end asks the kernel who the other is, and deals
// only with its own user.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <thread>

#include "node/settings/settings.hpp"

namespace mosaic::detail {

/// What a node needs in order to join.
struct Invitation {
    Endpoint coordinator;
    std::string secret;
    /// Of node 0's arguments, in a local launch.
    std::size_t arguments_digest = 0;
};

/// Node 0 makes a new one, for any free loopback port. The others wait for node 0's.
/// Throws `UsageError` if this rank has other arguments, or `std::runtime_error` with the cause.
Invitation obtain_local_invitation(const Settings& settings, std::span<const char* const> arguments);

/// Hands node 0's invitation to the other ranks, for as long as it lives.
class Inviter {
public:
    /// Throws `std::runtime_error` with the cause.
    Inviter(const std::string& launch, std::uint16_t port, const Invitation& invitation);
    Inviter(const Inviter&) = delete;
    Inviter& operator=(const Inviter&) = delete;
    ~Inviter();

private:
    struct Listener;

    std::unique_ptr<Listener> listener_;
    std::thread thread_;
};

}  // namespace mosaic::detail
