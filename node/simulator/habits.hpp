#pragma once

#include <cstdint>

#include "node/simulator/chance.hpp"
#include "proto/codec.hpp"
#include "runtime/options.hpp"

namespace mosaic::detail {

/// How one simulated node behaves throughout a run. Faults hide in lopsided runs, such as one slow node or collectors
/// that hardly move, and those are far likelier when each node has habits than when each choice is made afresh.
class Habits {
public:
    /// With `stress`, every method is followed by a step of tracing and one of copying.
    Habits(Chance& chance, bool stress);

    /// `live_headers` keeps forced traces from taking quadratic time on a large heap.
    Pace next_pace(std::uint64_t live_headers);
    /// How long until the node's next turn, when it has something to do.
    Duration next_pause();
    bool sends_now() { return chance_.one_in(sending_odds_); }
    bool receives_now() { return chance_.one_in(receiving_odds_); }

    [[nodiscard]] const FrameLimits& frame_limits() const noexcept { return frame_limits_; }

private:
    Chance& chance_;
    bool stress_;
    Pace longest_steps_;
    FrameLimits frame_limits_;
    Duration turn_time_;
    std::uint64_t stalling_odds_;
    std::uint64_t sending_odds_;
    std::uint64_t receiving_odds_;
    std::uint64_t copying_odds_;
    std::uint64_t tracing_odds_;
    std::uint64_t cluster_tracing_odds_;
    std::uint64_t withdrawing_odds_;
    std::uint64_t withdrawals_left_ = 8;
    /// How many headers may be traced before forced traces have to wait.
    std::uint64_t tracing_credit_ = 0;
};

}  // namespace mosaic::detail
