#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "proto/control.hpp"

namespace mosaic::detail {

/// Who is proving what in a handshake. Each proof is good for one role only, so none can be played back as another.
enum class Prover : std::uint8_t { dialer, acceptor, crossed_acceptor };

/// A `Terms::node_timeout_ms` as the user would write it.
std::string format_node_timeout(std::uint32_t milliseconds);

/// What a node shows and demands in a handshake.
struct Credentials {
    Terms terms;
    NodeId node = 0;
    /// Zero for node 0, which is dialled before anyone could know another number.
    std::uint64_t incarnation = 0;
    /// Empty if the transport authenticates by certificates alone.
    std::string secret;

    /// Why the dialer cannot be a node of this cluster, if it cannot.
    [[nodiscard]] std::optional<std::string> objection_to(const Hello& hello) const;

    /// `binding` is the wire's.
    [[nodiscard]] Token prove(Prover prover, const Hello& hello, const Token& challenge,
                              std::string_view binding = {}) const;
    [[nodiscard]] bool verify(const Token& proof, Prover prover, const Hello& hello, const Token& challenge,
                              std::string_view binding) const;
};

}  // namespace mosaic::detail
