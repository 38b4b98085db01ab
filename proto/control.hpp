// The frames that are not batches. mosaic.capnp explains each.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include <mosaic/detail/name.hpp>

namespace mosaic::detail {

inline constexpr std::uint32_t protocol_version = 4;

/// A nonce or a proof.
using Token = std::array<std::byte, 32>;

/// What all nodes of a cluster must agree on.
struct Terms {
    std::uint32_t version = protocol_version;
    std::string fingerprint;
    NodeId nodes = 0;
    std::uint32_t export_weight = 0;
    /// Zero if silence never loses a link.
    std::uint32_t node_timeout_ms = 0;
    bool survives_loss = false;
};

struct Hello {
    Terms terms;
    NodeId from = 0;
    NodeId to = 0;
    std::uint64_t incarnation = 0;
    Token nonce{};
};

struct Challenge {
    Token nonce{};
};

struct Proof {
    Token proof{};
};

struct Welcome {
    Token proof{};
    bool crossed = false;
};

struct Refusal {
    std::string reason;
};

struct Place {
    std::string host;
    std::uint16_t port = 0;
    std::uint64_t incarnation = 0;
};

struct Join {
    Place place;
};

struct Directory {
    std::vector<Place> places;
};

struct Stop {
    int status = 0;
    std::string reason;
};

struct End {
    int status = 0;
};

struct Report {
    std::vector<std::uint64_t> figures;
};

struct Heartbeat {};

struct Suspicion {
    NodeId suspect = 0;
    std::string reason;
};

struct Expulsion {
    std::string reason;
};

using Control = std::variant<Hello, Challenge, Proof, Welcome, Refusal, Join, Directory, Stop, End, Report, Heartbeat,
                             Suspicion, Expulsion>;

}  // namespace mosaic::detail
