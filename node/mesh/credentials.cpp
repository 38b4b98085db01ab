#include "node/mesh/credentials.hpp"

#include <fmt/core.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <stdexcept>
#include <string_view>

namespace mosaic::detail {
namespace {

std::string_view label_of(Prover prover) {
    switch (prover) {
    case Prover::dialer: return "dialer";
    case Prover::acceptor: return "acceptor";
    case Prover::crossed_acceptor: break;
    }
    return "crossed";
}

std::string_view as_text(const Token& token) { return {reinterpret_cast<const char*>(token.data()), token.size()}; }

std::string_view loss_policy_of(const Terms& terms) { return terms.survives_loss ? "continue" : "abort"; }

}  // namespace

std::string format_node_timeout(std::uint32_t milliseconds) {
    if (milliseconds == 0) return "never";
    return milliseconds % 1000 == 0 ? fmt::format("{}s", milliseconds / 1000) : fmt::format("{}ms", milliseconds);
}

std::optional<std::string> Credentials::objection_to(const Hello& hello) const {
    const Terms& theirs = hello.terms;
    if (theirs.version != terms.version) {
        return fmt::format("the protocol versions differ: {} against {} on node {}", theirs.version, terms.version,
                           node);
    }
    if (theirs.fingerprint != terms.fingerprint) {
        return fmt::format("it is another program: the fingerprint is not that of node {}", node);
    }
    if (theirs.nodes != terms.nodes) {
        return fmt::format("the node counts differ: {} against {} on node {}", theirs.nodes, terms.nodes, node);
    }
    if (theirs.export_weight != terms.export_weight) {
        return fmt::format("the export weights differ: {} against {} on node {}", theirs.export_weight,
                           terms.export_weight, node);
    }
    if (theirs.node_timeout_ms != terms.node_timeout_ms) {
        return fmt::format("the node timeouts differ: {} against {} on node {}",
                           format_node_timeout(theirs.node_timeout_ms), format_node_timeout(terms.node_timeout_ms),
                           node);
    }
    if (theirs.survives_loss != terms.survives_loss) {
        return fmt::format("the choices of --on-node-loss differ: {} against {} on node {}", loss_policy_of(theirs),
                           loss_policy_of(terms), node);
    }
    if (hello.from >= terms.nodes || hello.from == node || hello.from == 0) {
        return fmt::format("node {} cannot be dialled by a node {}", node, hello.from);
    }
    if (hello.to != node) return fmt::format("node {} was dialled in place of node {}", node, hello.to);
    if (hello.incarnation != incarnation) return fmt::format("this node {} is not the process that joined", node);
    return std::nullopt;
}

Token Credentials::prove(Prover prover, const Hello& hello, const Token& challenge, std::string_view binding) const {
    const Terms& agreed = hello.terms;
    const std::string transcript =
        fmt::format("{} {} {} {} {} {} {} {} {} {} {}{}{}", label_of(prover), binding, agreed.version, agreed.nodes,
                    agreed.export_weight, agreed.node_timeout_ms, agreed.survives_loss, hello.from, hello.to,
                    hello.incarnation, as_text(hello.nonce), as_text(challenge), agreed.fingerprint);
    Token proof{};
    if (HMAC(EVP_sha256(), secret.data(), static_cast<int>(secret.size()),
             reinterpret_cast<const unsigned char*>(transcript.data()), transcript.size(),
             reinterpret_cast<unsigned char*>(proof.data()), nullptr) == nullptr) {
        throw std::runtime_error("OpenSSL cannot compute HMAC-SHA256");
    }
    return proof;
}

bool Credentials::verify(const Token& proof, Prover prover, const Hello& hello, const Token& challenge,
                         std::string_view binding) const {
    const Token expected = prove(prover, hello, challenge, binding);
    return CRYPTO_memcmp(proof.data(), expected.data(), proof.size()) == 0;
}

}  // namespace mosaic::detail
