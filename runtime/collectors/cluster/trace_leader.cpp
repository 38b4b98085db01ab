#include "runtime/collectors/cluster/trace_leader.hpp"

#include <utility>

#include "runtime/node.hpp"

namespace mosaic::detail {

void TraceLeader::request(bool is_survey, std::function<void()> done) {
    queued_.push_back(std::move(done));
    is_survey_queued_ = is_survey_queued_ || is_survey;
    if (!is_leading()) begin();
}

void TraceLeader::begin() {
    for (std::function<void()>& done : std::exchange(queued_, {})) served_.push_back(std::move(done));
    is_survey_served_ = std::exchange(is_survey_queued_, false) || is_survey_served_;
    ++round_;
    // A sweep sets quiet nodes to work, by an order that termination detection does not count.
    node_.termination.distrust_tallies();
    give_order(is_survey_served_ ? Cue::begin_survey : Cue::begin);
}

void TraceLeader::give_order(Cue cue) {
    order_ = cue;
    is_any_active_ = has_any_failed_ = false;
    awaited_.assign(node_.options.nodes, false);
    awaited_count_ = 0;
    for (NodeId peer = 0; peer < node_.options.nodes; ++peer) {
        if (node_.losses.has(peer)) continue;
        awaited_[peer] = cue != Cue::abandon;
        awaited_count_ += static_cast<std::size_t>(cue != Cue::abandon);
        if (peer != 0) node_.transmitter.post(peer, Signal{cue, round_});
    }
    node_.cluster_trace.receive(Signal{cue, round_}, 0);
}

void TraceLeader::tell(const Signal& signal) {
    if (node_.options.id == 0) return receive(signal, 0);
    node_.transmitter.post(0, signal);
}

void TraceLeader::receive(const Signal& signal, NodeId peer) {
    if (node_.options.id != 0) throw ProtocolError("it takes a node other than node 0 for the leader of a trace");
    if (signal.cue == Cue::wanted) {
        // Either it will take part in a round that it has not heard of yet, or it has left the last one.
        if (signal.round == round_ && !node_.termination.is_over()) request(false, [] {});
        return;
    }
    // It may be of a round that a loss has ended.
    if (signal.round < round_) return;
    if (!is_leading() || !awaited_[peer]) throw ProtocolError("it answers an order that it was not given");
    awaited_[peer] = false;
    is_any_active_ = is_any_active_ || signal.cue == Cue::active;
    has_any_failed_ = has_any_failed_ || signal.cue == Cue::failed;
    if (--awaited_count_ == 0) conclude_order();
}

void TraceLeader::conclude_order() {
    if (order_ == Cue::sweep && has_any_failed_) {
        node_.stats.add(Stat::cluster_traces_abandoned);
    } else if (order_ == Cue::sweep) {
        is_survey_served_ = false;
        for (const std::function<void()>& done : std::exchange(served_, {})) done();
    } else if (has_any_failed_) {
        node_.stats.add(Stat::cluster_traces_abandoned);
        give_order(Cue::abandon);
    } else if (order_ != Cue::mark || is_any_active_) {
        give_order(Cue::mark);
    } else {
        swept_round_ = round_;
        give_order(Cue::sweep);
    }
    if (!is_leading() && !(served_.empty() && queued_.empty())) begin();
}

void TraceLeader::note_loss() {
    if (!is_leading()) return;
    node_.stats.add(Stat::cluster_traces_abandoned);
    begin();
}

}  // namespace mosaic::detail
