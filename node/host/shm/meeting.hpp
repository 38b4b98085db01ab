// How the two ends of a new TCP connection come to share memory, if they are on one host and have one user.
//
// The dialer listens on an abstract Unix socket with a random name, and sends an offer with that name before anything
// else. The acceptor connects to it, passes a sealed memfd with the two rings, and answers yes over TCP. Each asks the
// kernel who the other is. If the acceptor cannot or will not, it answers no, and the connection goes on as usual.
// Nothing has a name in a file system, so nothing outlives the two processes.
#pragma once

#include <array>
#include <asio/any_io_executor.hpp>
#include <asio/local/stream_protocol.hpp>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>

#include "node/host/shm/ring.hpp"

namespace mosaic::detail {

struct RingPair {
    Ring from_dialer;
    Ring from_acceptor;
};

struct Meeting {
    struct Unmap {
        void operator()(RingPair* rings) const noexcept;
    };

    std::unique_ptr<RingPair, Unmap> rings;
    /// A byte on it wakes the other end, and its closing tells that the other end is gone.
    asio::local::stream_protocol::socket doorbell;
};

class Offer {
public:
    static constexpr std::size_t size = 32;
    static constexpr std::byte yes{'Y'};
    static constexpr std::byte no{'N'};
    using Text = std::array<std::byte, size>;

    /// Nothing if the system refuses a socket.
    static std::optional<Offer> make(const asio::any_io_executor& executor);
    [[nodiscard]] const Text& text() const noexcept { return text_; }
    /// After a yes. Nothing if no process of this user has passed rings.
    std::optional<Meeting> collect();

    // For the acceptor.
    /// Whether a stream that begins so may be an offer. A frame begins with zero, and TLS with 21 or 22.
    static bool may_begin_with(std::span<const std::byte> bytes) noexcept;
    /// Nothing if the answer has to be no.
    static std::optional<Meeting> take_up(std::span<const std::byte, size> text, const asio::any_io_executor& executor);

private:
    explicit Offer(const asio::any_io_executor& executor) : listener_(executor) {}

    asio::local::stream_protocol::acceptor listener_;
    Text text_{};
};

}  // namespace mosaic::detail
