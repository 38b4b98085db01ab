#include "node/host/sockets.hpp"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <system_error>

namespace mosaic::detail {
namespace {

/// Tries `prepare(socket, address)`, which returns an `errno` or zero, on each of the endpoint's addresses.
template <class Prepare>
Descriptor open_socket(const Endpoint& endpoint, Prepare prepare) {
    addrinfo wanted{};
    wanted.ai_flags = AI_NUMERICSERV;
    wanted.ai_socktype = SOCK_STREAM;
    addrinfo* found = nullptr;
    const int failure = getaddrinfo(endpoint.host.c_str(), std::to_string(endpoint.port).c_str(), &wanted, &found);
    if (failure != 0) throw std::runtime_error(gai_strerror(failure));
    const std::unique_ptr<addrinfo, void (*)(addrinfo*)> addresses(found, freeaddrinfo);
    int error = 0;
    for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
        Descriptor socket(::socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
        error = socket ? prepare(socket.number(), *address) : errno;
        if (error == 0) return socket;
    }
    throw std::system_error(error, std::generic_category());
}

}  // namespace

Descriptor listen_at(const Endpoint& endpoint) {
    return open_socket(endpoint, [&](int socket, const addrinfo& address) {
        const int reuses_port = endpoint.port != 0 ? 1 : 0;
        setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &reuses_port, sizeof reuses_port);
        return bind(socket, address.ai_addr, address.ai_addrlen) == 0 && listen(socket, SOMAXCONN) == 0 ? 0 : errno;
    });
}

std::uint16_t port_of(const Descriptor& listener) {
    // The port is at the same place in both families.
    sockaddr_in6 address{};
    socklen_t length = sizeof address;
    if (getsockname(listener.number(), reinterpret_cast<sockaddr*>(&address), &length) != 0) {
        throw std::system_error(errno, std::generic_category(), "getsockname");
    }
    return ntohs(address.sin6_port);
}

Descriptor connect_to(const Endpoint& endpoint, Instant deadline) {
    return open_socket(endpoint, [&](int socket, const addrinfo& address) {
        if (connect(socket, address.ai_addr, address.ai_addrlen) != 0 && errno != EINPROGRESS) return errno;
        if (!wait_for_descriptor(socket, POLLOUT, deadline)) return ETIMEDOUT;
        int error = 0;
        socklen_t length = sizeof error;
        getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &length);
        return error == 0 && drop_if_connected_to_itself(socket) ? ECONNREFUSED : error;
    });
}

bool drop_if_connected_to_itself(int socket) {
    sockaddr_storage own{};
    sockaddr_storage other{};
    socklen_t own_length = sizeof own;
    socklen_t other_length = sizeof other;
    if (getsockname(socket, reinterpret_cast<sockaddr*>(&own), &own_length) != 0 ||
        getpeername(socket, reinterpret_cast<sockaddr*>(&other), &other_length) != 0 ||
        std::memcmp(&own, &other, own_length) != 0) {
        return false;
    }
    const linger at_once{.l_onoff = 1, .l_linger = 0};
    setsockopt(socket, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    return true;
}

bool wait_for_descriptor(int descriptor, short events, Instant deadline) {
    using std::chrono::milliseconds;
    constexpr Duration longest_poll = std::chrono::hours(1);
    for (;;) {
        const Duration left = std::clamp(deadline - from_now({}), Duration{}, longest_poll);
        pollfd watched{.fd = descriptor, .events = events, .revents = 0};
        if (poll(&watched, 1, static_cast<int>(std::chrono::ceil<milliseconds>(left).count())) > 0) return true;
        if (left == Duration{}) return false;
    }
}

std::string format_address(const Endpoint& endpoint) {
    const bool is_ipv6 = endpoint.host.find(':') != std::string::npos;
    return fmt::format("{}:{}", is_ipv6 ? "[" + endpoint.host + "]" : endpoint.host, endpoint.port);
}

}  // namespace mosaic::detail
