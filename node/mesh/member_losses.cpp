// What a member does about a lost link. The schema's `suspicion` has the argument.
#include <fmt/core.h>

#include <algorithm>

#include "node/mesh/member.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail {
namespace {

/// The pause grows, so that thousands of early nodes do not flood a name server.
constexpr Duration shortest_redial_pause = std::chrono::milliseconds(50);
constexpr Duration longest_redial_pause = std::chrono::seconds(1);

std::string describe_loss(NodeId loser, NodeId lost, std::string_view reason) {
    return fmt::format("node {} lost node {}: {}", loser, lost, reason);
}

}  // namespace

void Member::on_lost(NodeId peer, Loss loss, std::string_view reason) {
    if (stage_ == Stage::ended) return;
    if (stage_ == Stage::ending) {
        if (is_coordinator()) return finish_if_all_reported();
        if (peer == 0) finish();
    } else if (peer == 0) {
        on_lost_coordinator(loss, reason);
    } else if (!node_.options.survives_loss || (is_coordinator() && stage_ == Stage::forming)) {
        stop(status_cluster, describe_loss(node_.options.id, peer, reason));
    } else if (is_coordinator()) {
        expel(peer, describe_loss(0, peer, reason));
    } else {
        // Also before this node has its directory: the peer had one, so the cluster has formed.
        mesh_.send(0, Suspicion{peer, std::string(reason)});
    }
}

void Member::on_lost_coordinator(Loss loss, std::string_view reason) {
    switch (loss) {
    case Loss::unreachable:
        // Nodes may start in any order.
        dial_failure_ = reason;
        redial_pause_ = std::clamp(redial_pause_ * 5 / 4, shortest_redial_pause, longest_redial_pause);
        redial_at_ = node_.host.now() + redial_pause_;
        return;
    case Loss::refused: return give_up(fmt::format("node {} cannot join node 0: {}", node_.options.id, reason));
    case Loss::broken: return give_up(describe_loss(node_.options.id, 0, reason));
    }
}

void Member::on_suspicion(NodeId reporter, const Suspicion& suspicion) {
    const NodeId suspect = suspicion.suspect;
    if (!node_.options.survives_loss || stage_ == Stage::forming) {
        throw ProtocolError("it suspects a node, and this cluster cannot go on without one");
    }
    if (suspect == 0 || suspect == reporter || suspect >= node_.options.nodes) {
        throw ProtocolError(fmt::format("it cannot suspect a node {}", suspect));
    }
    // Node 0 is linked to exactly the nodes that are still in, so the reporter is one.
    if (is_running() && mesh_.is_linked(suspect)) expel(suspect, describe_loss(reporter, suspect, suspicion.reason));
}

void Member::expel(NodeId peer, const std::string& reason) {
    node_.host.report(fmt::format("{}; the program goes on without node {}", reason, peer));
    mesh_.send(peer, Expulsion{reason});
    mesh_.exclude(peer);
    newly_expelled_.push_back(peer);
}

void Member::on_expulsion(const Expulsion& expulsion) {
    if (stage_ == Stage::ending) return finish();
    give_up(fmt::format("node {} was expelled: {}", node_.options.id, expulsion.reason));
}

void Member::exclude_lost_nodes() {
    const auto& lost = node_.losses.nodes();
    for (; losses_excluded_ < lost.size(); ++losses_excluded_) mesh_.exclude(lost[losses_excluded_]);
}

}  // namespace mosaic::detail
