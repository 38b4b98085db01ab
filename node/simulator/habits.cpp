#include "node/simulator/habits.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

constexpr Duration slowest_turn = 100us;
constexpr Duration longest_stall = 20ms;
constexpr std::uint64_t longest_step = 4096;
constexpr std::uint64_t large_heap = 1000;
constexpr std::uint64_t tracing_credit_per_turn = 32;

/// Zero, which means never, one time in four.
std::uint64_t odds_or_never(Chance& chance, std::uint64_t longest) {
    return chance.one_in(4) ? 0 : chance.scale(longest);
}

}  // namespace

Habits::Habits(Chance& chance, bool stress)
    : chance_(chance),
      stress_(stress),
      turn_time_(chance.scale(slowest_turn)),
      stalling_odds_(odds_or_never(chance, 1024)),
      sending_odds_(chance.scale(8)),
      receiving_odds_(chance.scale(8)),
      copying_odds_(odds_or_never(chance, 64)),
      tracing_odds_(odds_or_never(chance, 256)),
      cluster_tracing_odds_(chance.one_in(2) ? 0 : 16 * chance.scale(128)),
      withdrawing_odds_(chance.one_in(4) ? 16 * chance.scale(64) : 0) {
    longest_steps_.methods = chance.scale(longest_steps_.methods);
    longest_steps_.reclaims = chance.scale(longest_step);
    longest_steps_.copies = chance.scale(longest_step);
    longest_steps_.traces = chance.scale(longest_step);
    if (chance.one_in(2)) longest_steps_.timed_trace_interval = chance.scale(longest_stall / 1000) * 1000;
    frame_limits_.items = chance.scale(frame_limits_.items);
    if (chance.one_in(4)) {
        frame_limits_.ids = chance.scale(16);
        frame_limits_.bytes = 16 * chance.scale(256);
    }
}

Pace Habits::next_pace(std::uint64_t live_headers) {
    Pace pace = longest_steps_;
    pace.methods = stress_ ? 1 : chance_.scale(longest_steps_.methods);
    pace.reclaims = chance_.scale(longest_steps_.reclaims);
    pace.copies = chance_.scale(longest_steps_.copies);
    // The virtual clock stands still during a trace, so it cannot space out long ones.
    if (live_headers > large_heap) pace.timed_trace_interval = Pace{}.timed_trace_interval;
    pace.force_copy = stress_ || chance_.one_in(copying_odds_);
    pace.force_thorough_copy = pace.force_copy && chance_.one_in(4);
    // Or a trace of a large heap would never end.
    pace.traces = chance_.scale(longest_steps_.traces) + (live_headers / 16);
    tracing_credit_ += tracing_credit_per_turn;
    const bool may_trace = chance_.one_in(tracing_odds_) && tracing_credit_ >= live_headers;
    if (may_trace) tracing_credit_ -= live_headers;
    pace.force_trace = stress_ || may_trace;
    pace.force_cluster_trace = live_headers <= large_heap && chance_.one_in(cluster_tracing_odds_);
    // Only so often, or a trace of many nodes would never get through.
    pace.force_withdrawal = withdrawals_left_ != 0 && chance_.one_in(withdrawing_odds_);
    withdrawals_left_ -= static_cast<std::uint64_t>(pace.force_withdrawal);
    return pace;
}

Duration Habits::next_pause() {
    return chance_.one_in(stalling_odds_) ? chance_.scale(longest_stall) : chance_.up_to(turn_time_);
}

}  // namespace mosaic::detail
