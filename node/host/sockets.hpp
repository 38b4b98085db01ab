// TCP for threads that can afford to wait. The sockets never block and close on exec. Failures are
// `std::runtime_error`s.
#pragma once

#include <cstdint>
#include <string>

#include "node/host/descriptor.hpp"
#include "node/settings/settings.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

/// On any free port, if the port is zero.
Descriptor listen_at(const Endpoint& endpoint);
std::uint16_t port_of(const Descriptor& listener);

Descriptor connect_to(const Endpoint& endpoint, Instant deadline);

/// A dial to a port of this host on which nothing listens may be given that very port, and so reach itself. If this
/// one has, closing it will free the port at once.
bool drop_if_connected_to_itself(int socket);

/// Whether `poll`'s `events`, an error or the end came before the deadline. It looks once even if that has passed.
bool wait_for_descriptor(int descriptor, short events, Instant deadline);

/// HOST:PORT or [IPV6]:PORT.
std::string format_address(const Endpoint& endpoint);

inline Instant from_now(Duration time) { return std::chrono::steady_clock::now() + time; }

}  // namespace mosaic::detail
