#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "node/simulator/chance.hpp"
#include "runtime/node.hpp"

namespace mosaic::detail {

/// A node crashes, or the link between two is cut.
struct Mishap {
    NodeId node = 0;
    std::optional<NodeId> other_end;
    /// Whether wires break, or only fall silent.
    bool is_noticed = false;
};

/// Decides when mishaps strike a simulated cluster: after any event, and more often at the delicate times.
class Mishaps {
public:
    Mishaps(Chance& chance, int count) : chance_(chance), left_(count) { plan(); }

    /// To be called after each event. `nodes` are those that still run, from node 0, which never crashes.
    std::optional<Mishap> strike(std::span<Node* const> nodes) {
        if (left_ == 0 || nodes.size() < 2) return std::nullopt;
        const Node& first = *nodes.front();
        const bool counts = moment_ == Moment::any || first.recount.is_running() ||
                            (moment_ == Moment::tracing && first.trace_leader.is_leading());
        if (!counts || --events_left_ != 0) return std::nullopt;
        --left_;
        plan();
        const NodeId node = nodes[1 + chance_.below(nodes.size() - 1)]->options.id;
        const NodeId other = nodes[chance_.below(nodes.size())]->options.id;
        const bool is_cut = other != node && chance_.one_in(3);
        return Mishap{node, is_cut ? std::optional(other) : std::nullopt, !chance_.one_in(4)};
    }

private:
    enum class Moment : std::uint8_t { any, tracing };

    void plan() {
        if (left_ == 0) return;
        moment_ = chance_.one_in(3) ? Moment::tracing : Moment::any;
        events_left_ = chance_.scale(moment_ == Moment::any ? 16384 : 1024);
    }

    Chance& chance_;
    int left_;
    Moment moment_ = Moment::any;
    /// Of those that happen at that moment.
    std::uint64_t events_left_ = 0;
};

/// How many mishaps struck, by what the cluster was doing.
struct MishapCounts {
    std::uint64_t crashes = 0;
    std::uint64_t cuts = 0;
    std::uint64_t silent = 0;
    std::uint64_t mid_trace = 0;
    std::uint64_t mid_recount = 0;
};

}  // namespace mosaic::detail
