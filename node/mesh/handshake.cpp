#include "node/mesh/handshake.hpp"

#include "proto/codec.hpp"

namespace mosaic::detail {
namespace {

constexpr const char* wrong_secret =
    "the secrets differ: the two are not of the same launch, or a proxy on loopback needs --tls always";

}  // namespace

Handshake::Handshake(const Credentials& credentials, Wire& wire, const Token& nonce)
    : credentials_(credentials), wire_(wire), is_dialer_(false), awaited_(Awaited::hello), challenge_(nonce) {}

Handshake::Handshake(const Credentials& credentials, Wire& wire, const Token& nonce, NodeId peer,
                     std::uint64_t incarnation)
    : credentials_(credentials),
      wire_(wire),
      is_dialer_(true),
      awaited_(Awaited::challenge),
      hello_{credentials.terms, credentials.node, peer, incarnation, nonce} {
    write_frame(hello_, wire_.output);
}

template <class Expected>
const Expected& Handshake::expect(const Control& control) {
    const auto* const expected = std::get_if<Expected>(&control);
    if (expected == nullptr) throw ProtocolError("its handshake is out of order");
    return *expected;
}

Handshake::Progress Handshake::receive(const Control& control) {
    switch (awaited_) {
    case Awaited::hello:
        hello_ = expect<Hello>(control);
        if (const auto objection = credentials_.objection_to(hello_)) throw ProtocolError(*objection);
        write_frame(Challenge{challenge_}, wire_.output);
        awaited_ = Awaited::proof;
        return Progress::continuing;
    case Awaited::challenge:
        challenge_ = expect<Challenge>(control).nonce;
        write_frame(Proof{credentials_.prove(Prover::dialer, hello_, challenge_, wire_.binding)}, wire_.output);
        awaited_ = Awaited::welcome;
        return Progress::continuing;
    case Awaited::proof:
        if (!credentials_.verify(expect<Proof>(control).proof, Prover::dialer, hello_, challenge_, wire_.binding)) {
            throw ProtocolError(wrong_secret);
        }
        return Progress::dialer_proven;
    case Awaited::welcome: break;
    }
    const auto& welcome = expect<Welcome>(control);
    const Prover prover = welcome.crossed ? Prover::crossed_acceptor : Prover::acceptor;
    if (!credentials_.verify(welcome.proof, prover, hello_, challenge_, wire_.binding))
        throw ProtocolError(wrong_secret);
    return welcome.crossed ? Progress::crossed : Progress::welcomed;
}

void Handshake::welcome(bool crossed) {
    const Prover prover = crossed ? Prover::crossed_acceptor : Prover::acceptor;
    write_frame(Welcome{credentials_.prove(prover, hello_, challenge_, wire_.binding), crossed}, wire_.output);
}

}  // namespace mosaic::detail
