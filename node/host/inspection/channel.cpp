#include "node/host/inspection/channel.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <system_error>

#include "node/host/sockets.hpp"

namespace mosaic::detail {
namespace {

struct PacketHead {
    std::uint32_t kind;
    std::uint32_t numbers;
    std::uint32_t bytes;
};

/// The result of `send` or `recv`, with nothing for "try again".
std::size_t transferred(ssize_t result) {
    if (result == 0) throw std::runtime_error("the connection was closed");
    if (result > 0) return static_cast<std::size_t>(result);
    if (errno == EAGAIN || errno == EINTR) return 0;
    throw std::system_error(errno, std::generic_category());
}

void await_socket(int socket, short events, Instant deadline) {
    if (from_now({}) >= deadline || !wait_for_descriptor(socket, events, deadline)) throw ChannelTimeout();
}

}  // namespace

Channel::Channel(int socket, TlsContext& tls, bool is_dialer, std::size_t largest_packet)
    : socket_(socket), largest_packet_(largest_packet), session_(tls, is_dialer) {
    const int on = 1;
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
}

void Channel::send(const Packet& packet, Instant deadline) {
    const PacketHead head{static_cast<std::uint32_t>(packet.kind), static_cast<std::uint32_t>(packet.numbers.size()),
                          static_cast<std::uint32_t>(packet.bytes.size())};
    ByteBuffer plain;
    plain.append(std::as_bytes(std::span(&head, 1)));
    plain.append(std::as_bytes(std::span(packet.numbers)));
    plain.append(std::as_bytes(std::span(packet.bytes)));
    while (!plain.empty()) {
        const std::size_t before = plain.size();
        session_.seal(plain);
        write_sealed(deadline);
        // Nothing is sealed until the handshake is over.
        if (plain.size() == before) read_some(deadline);
    }
}

Packet Channel::receive(Instant deadline) {
    PacketHead head{};
    while (input_.size() < sizeof head) read_some(deadline);
    std::memcpy(&head, input_.bytes().data(), sizeof head);
    const std::size_t number_bytes = std::size_t{head.numbers} * sizeof(std::uint64_t);
    const std::size_t size = sizeof head + number_bytes + head.bytes;
    if (head.kind > static_cast<std::uint32_t>(PacketKind::end_of_graph) || size > largest_packet_) {
        throw std::runtime_error("it sends a packet that is too large, or of no known kind");
    }
    while (input_.size() < size) read_some(deadline);

    const std::byte* const numbers = input_.bytes().data() + sizeof head;
    Packet packet{static_cast<PacketKind>(head.kind), std::vector<std::uint64_t>(head.numbers),
                  std::string(reinterpret_cast<const char*>(numbers + number_bytes), head.bytes)};
    if (number_bytes != 0) std::memcpy(packet.numbers.data(), numbers, number_bytes);
    input_.consume(size);
    return packet;
}

bool Channel::has_news() const { return !input_.empty() || wait_for_descriptor(socket_, POLLIN, Instant{}); }

void Channel::read_some(Instant deadline) {
    if (const std::optional<std::string>& failure = session_.failure()) throw std::runtime_error(*failure);
    await_socket(socket_, POLLIN, deadline);
    std::array<std::byte, std::size_t{32} << 10U> landing;
    const std::size_t count = transferred(recv(socket_, landing.data(), landing.size(), 0));
    if (count != 0) session_.open(std::span(landing).first(count), input_);
    // The handshake's next step, or the alert that tells the peer why it failed.
    write_sealed(deadline);
}

void Channel::write_sealed(Instant deadline) {
    for (ByteBuffer& sealed = session_.sealed; !sealed.empty();) {
        await_socket(socket_, POLLOUT, deadline);
        sealed.consume(transferred(::send(socket_, sealed.bytes().data(), sealed.size(), MSG_NOSIGNAL)));
    }
}

}  // namespace mosaic::detail
