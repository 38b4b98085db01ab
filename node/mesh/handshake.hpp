#pragma once

#include <cstdint>

#include "node/mesh/credentials.hpp"
#include "node/mesh/wire.hpp"

namespace mosaic::detail {

/// One end's way from a new wire to knowing who is at the other. It writes to the wire's output, and does not flush.
class Handshake {
public:
    enum class Progress : std::uint8_t {
        continuing,
        /// The acceptor knows the dialer, and must now call `welcome` or refuse.
        dialer_proven,
        /// The dialer knows the acceptor, and the wire is their link.
        welcomed,
        /// The dialer knows the acceptor, which is dialling too: that wire will be their link.
        crossed,
    };

    /// An acceptor's.
    Handshake(const Credentials& credentials, Wire& wire, const Token& nonce);
    /// A dialer's.
    Handshake(const Credentials& credentials, Wire& wire, const Token& nonce, NodeId peer, std::uint64_t incarnation);

    /// Throws `ProtocolError` with the reason to refuse the other end.
    Progress receive(const Control& control);

    void welcome(bool crossed);

    [[nodiscard]] bool is_dialer() const noexcept { return is_dialer_; }
    /// Whether it is an acceptor that has had no acceptable hello.
    [[nodiscard]] bool awaits_hello() const noexcept { return awaited_ == Awaited::hello; }
    /// Whether it is a dialer that has sent no proof, so that the other end cannot have taken the wire for a link.
    [[nodiscard]] bool awaits_challenge() const noexcept { return awaited_ == Awaited::challenge; }
    /// For an acceptor, valid from `dialer_proven` on.
    [[nodiscard]] NodeId peer() const noexcept { return is_dialer_ ? hello_.to : hello_.from; }

private:
    enum class Awaited : std::uint8_t { hello, challenge, proof, welcome };

    template <class Expected>
    static const Expected& expect(const Control& control);

    const Credentials& credentials_;
    Wire& wire_;
    bool is_dialer_;
    Awaited awaited_;
    Hello hello_;
    Token challenge_{};
};

}  // namespace mosaic::detail
