#include "runtime/cluster/placement.hpp"

#include <algorithm>

#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

/// In a larger cluster each choice is among this many other nodes, taken in rotation.
constexpr std::size_t max_candidates = 8;
/// The run queue does not know its length, so that a send need not count. It is walked this far.
constexpr std::size_t max_messages_counted = 32;
/// An actor that is placed by load is mostly a job, and a message mostly less.
constexpr std::size_t messages_per_actor = 4;

}  // namespace

std::uint64_t Placement::own_backlog() const noexcept {
    return node_.nursery.size() +
           ((node_.queue.count_up_to(max_messages_counted) + messages_per_actor - 1) / messages_per_actor);
}

NodeId Placement::choose() {
    const NodeId here = node_.options.id;
    const std::size_t others = node_.options.nodes - 1U;
    if (others == 0) return here;
    estimates_.resize(node_.options.nodes);

    // Staying is cheaper, so another node has to be better. The running method counts as work.
    NodeId best = here;
    // What else a method queues here while it deals out jobs says nothing of how long those take.
    own_load_ = std::min(own_load_, own_backlog());
    std::uint64_t least = own_load_ + 1;
    for (std::size_t looked = 0; looked < std::min(others, max_candidates); ++looked) {
        const auto peer = static_cast<NodeId>((here + 1 + ((rotation_ + looked) % others)) % node_.options.nodes);
        const Estimate& estimate = estimates_[peer];
        const std::uint64_t load = estimate.backlog + (estimate.sent - estimate.acknowledged);
        if (load >= least || node_.losses.has(peer)) continue;
        least = load;
        best = peer;
    }
    ++rotation_;
    ++(best != here ? estimates_[best].sent : own_load_);
    return best;
}

void Placement::note_arrival(NodeId peer) {
    creators_.resize(node_.options.nodes);
    ++creators_[peer].arrived;
    if (!std::exchange(creators_[peer].is_listed, true)) listeners_.push_back(peer);
}

void Placement::report_to_listeners() {
    const std::uint64_t backlog = own_backlog();
    std::erase_if(listeners_, [&](NodeId peer) {
        Listener& creator = creators_[peer];
        if (creator.arrived != creator.told.arrived || 2 * backlog <= creator.told.backlog) {
            creator.told = {creator.arrived, backlog};
            node_.transmitter.post(peer, creator.told);
        }
        creator.is_listed = creator.told.backlog != 0;
        return !creator.is_listed;
    });
}

void Placement::receive(const Pressure& pressure, NodeId peer) {
    if (estimates_.empty() || pressure.arrived > estimates_[peer].sent) {
        throw ProtocolError("it acknowledges actors that it was not sent");
    }
    estimates_[peer].acknowledged = pressure.arrived;
    estimates_[peer].backlog = pressure.backlog;
}

}  // namespace mosaic::detail
