// What `mosaic inspect` and `mosaic top` say to a node. These comments are the specification.
//
// The stream is always TLS 1.3, set up as for a link. With a secret, the pre-shared key is that of the secret with
// "inspection " before it, so neither kind of connection can pass for the other. Without one, both ends show
// certificates. Nothing is read or said before the handshake is over.
//
// A packet is three 32-bit fields (its kind, a count of numbers and a count of bytes), then that many 64-bit numbers
// and that many bytes. All are little-endian. The client begins with `hello`, and then asks for `figures` or a
// `snapshot` as often as it likes. The node can send a `refusal` in place of any packet, and then closes.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "node/host/tls_context.hpp"

namespace mosaic::detail {

inline constexpr std::uint64_t inspection_version = 1;

enum class PacketKind : std::uint8_t {
    /// From the client: the version. From the node: its number and the number of nodes, and the program's fingerprint.
    hello,
    /// The reason, as text.
    refusal,
    /// Empty from the client. From the node: what `/metrics` would serve.
    figures,
    /// Empty from the client. The node answers once it has fixed its heap at a scheduler point: how many nanoseconds
    /// that stopped it for, and for each node how many items of work it had sent there. `arrivals` must follow.
    snapshot,
    /// From the client, when all nodes have answered or been given up: for each node, its count of items sent to this
    /// one, or 0. From the node, when it has received them: the objects that `ArrivalWatch` noted. The graph follows.
    arrivals,
    /// The next bytes of the encoded `HeapGraph`. An empty one shows that the node is still at work.
    graph,
    end_of_graph,
};

struct Packet {
    PacketKind kind = PacketKind::refusal;
    std::vector<std::uint64_t> numbers{};
    std::string bytes{};
};

/// The largest packets. A request can have a number for each of 4,096 nodes.
inline constexpr std::size_t max_request_bytes = std::size_t{64} << 10U;
inline constexpr std::size_t max_answer_bytes = std::size_t{1} << 30U;

/// For either end. Throws `UsageError`.
inline TlsContext inspection_tls(const std::string& secret, const CertificateFiles& certificates) {
    return {TlsMode::always, secret.empty() ? certificates : CertificateFiles{}, "inspection " + secret};
}

}  // namespace mosaic::detail
