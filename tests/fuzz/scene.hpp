// The first byte of an input to the frames target.
#pragma once

#include <cstdint>

#include "tests/protocol/rig.hpp"

namespace mosaic::detail {

enum class Approach : std::uint8_t {
    stranger,  ///< Raw bytes, on a wire that a running node has just accepted.
    forming,   ///< Raw bytes, before the cluster has formed: in answer to node 1's dial, or on a new link to node 0.
    linked,    ///< Raw bytes, from a peer of a running node.
    items,     ///< Decisions, from which both peers' well-formed frames are built.
};

struct Scene {
    Approach approach = Approach::stranger;
    NodeId here = 0;
    bool from_guest = false;
    bool least_weight = false;
    bool check_leaks = false;
    /// Whether raw bytes come a few at a time.
    bool trickles = false;
    bool survives_loss = false;

    static Scene of(std::uint8_t byte) {
        const auto bit = [&](unsigned place) { return ((byte >> place) & 1U) != 0; };
        return {static_cast<Approach>(byte & 3U), static_cast<NodeId>(bit(2)), bit(3), bit(4), bit(5), bit(6), bit(7)};
    }

    [[nodiscard]] NodeOptions options() const {
        NodeOptions given{.id = here, .nodes = Rig::nodes, .export_weight = least_weight ? 2 : Rig::usual_weight};
        given.check_leaks = check_leaks;
        given.survives_loss = survives_loss;
        return given;
    }

    static constexpr unsigned count = 256;
};

}  // namespace mosaic::detail
