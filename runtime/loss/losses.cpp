#include "runtime/loss/losses.hpp"

#include <fmt/core.h>

#include "runtime/node.hpp"

namespace mosaic::detail {

Losses::Losses(Node& node) : node_(node), is_lost_(node.options.nodes), known_to_(node.options.nodes) {}

Failure Losses::failure_of(NodeId lost) { return {fmt::format("node {} was lost", lost), {}}; }

void Losses::declare(NodeId lost) {
    if (has(lost)) return;
    // No method will run again, so all that is left is not to wait for that node.
    if (node_.termination.is_over()) return enter(lost);
    cut({lost, node_.trace_leader.swept_round()});
}

void Losses::receive(const Lost& lost, NodeId peer) {
    const std::size_t number = known_to_[peer];
    const bool is_news = number == nodes_.size();
    const bool may_be_news = node_.options.survives_loss && node_.options.id != 0 && lost.node != 0 &&
                             lost.node != node_.options.id && lost.node != peer && lost.node < node_.options.nodes &&
                             !has(lost.node);
    if (is_news ? !may_be_news : nodes_[number] != lost.node) {
        throw ProtocolError("it tells of a loss that node 0 cannot have declared");
    }
    if (is_news) cut(lost);
    ++known_to_[peer];
    if (!is_before_cut(peer)) node_.recount.note_cut_passed();
}

void Losses::enter(NodeId lost) {
    nodes_.push_back(lost);
    is_lost_[lost] = 1;
    ++known_to_[node_.options.id];
    node_.stats.add(Stat::nodes_lost);
    if (!node_.teardown.has_begun()) tombstones_[lost] = node_.failures.make_tombstone(failure_of(lost));
    node_.inbox.forget(lost);
    node_.transmitter.forget(lost);
    node_.termination.note_loss(lost);
}

void Losses::cut(const Lost& lost) {
    enter(lost.node);
    for (NodeId peer = 0; peer < node_.options.nodes; ++peer) {
        if (peer != node_.options.id) node_.transmitter.post(peer, lost);
    }
    // First, as it has to see the weights as they are at the cut.
    node_.recount.begin();

    node_.cluster_trace.note_loss(lost.swept_round);
    node_.references.note_loss(lost.node);
    node_.shortener.probe_again();
    node_.replies.note_loss(lost.node);
    node_.custodies.note_loss(lost.node);
    node_.remote_watches.note_loss(lost.node);
    node_.trace_leader.note_loss();
    node_.inquiries.note_loss(lost.node);
    // Last, as a watcher may be held by nothing but the lost node's weight until it has its notice.
    if (!node_.recount.is_running()) node_.recount.write_off();
}

}  // namespace mosaic::detail
