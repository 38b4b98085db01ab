// How the mesh shows that its node is alive, and notices a peer that is not.
//
// Silence is counted in beats, not read off the clock. However long this process was stopped or starved, that makes
// one beat, and its peers get the rest of the timeout to be heard. It also keeps the clock out of the receiving path.
#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "node/mesh/mesh.hpp"

namespace mosaic::detail {
namespace {

constexpr int least_beats_per_timeout = 5;
/// An overdue beat is how a process learns that it was stopped, so beats stay frequent under a long timeout too.
constexpr Duration longest_beat_interval = std::chrono::seconds(2);

Duration timeout_of(const Terms& terms) { return std::chrono::milliseconds(terms.node_timeout_ms); }

}  // namespace

Duration Mesh::beat_interval() const noexcept {
    return std::min(timeout_of(credentials_.terms) / least_beats_per_timeout, longest_beat_interval);
}

Duration Mesh::beat(Instant now) {
    if (now < next_beat_) return Duration::zero();
    const Duration absence = now - next_beat_;
    next_beat_ = now + beat_interval();
    for (Opening& opening : openings_) opening.deadline += absence;

    for (NodeId peer = 0; peer < credentials_.terms.nodes; ++peer) {
        Peer& state = peers_[peer];
        // Node 0 may be dialled long before it has started.
        const bool owes_answer = state.state == State::linked || (state.state == State::dialling && peer != 0);
        if (!owes_answer) continue;
        // The first beat may come just after the peer was heard, so it stands for no time.
        if (state.silent_beats++ * beat_interval() >= timeout_of(credentials_.terms)) {
            lose_to_silence(peer);
        } else if (state.wire && state.wire->output.empty()) {
            // Output that is waiting will do as well, as soon as the peer reads.
            send(peer, Heartbeat{});
        }
    }
    return absence;
}

void Mesh::lose_to_silence(NodeId peer) {
    const std::string timeout = format_node_timeout(credentials_.terms.node_timeout_ms);
    if (!is_linked(peer)) {
        const std::string& failure = peers_[peer].dial_failure;
        return lose(peer, Loss::unreachable,
                    fmt::format("it did not answer a dial for {}{}{}", timeout, failure.empty() ? "" : ": ", failure));
    }
    // For the peer to find, should it have been only stopped.
    const std::string farewell = fmt::format("node {} heard nothing from it for {}", credentials_.node, timeout);
    send(peer, credentials_.node == 0 ? Control(Expulsion{farewell}) : Control(Refusal{farewell}));
    lose(peer, Loss::broken, fmt::format("it was silent for {}", timeout));
}

}  // namespace mosaic::detail
