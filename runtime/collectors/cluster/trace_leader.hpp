#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

class Node;

/// On node 0: takes all nodes through a cluster-wide trace, giving each order once all have answered the last.
class TraceLeader {
public:
    explicit TraceLeader(Node& node) noexcept : node_(node) {}

    /// `done` is called once a trace that began after this call has swept. With `is_survey`, it marks every object as
    /// `surveyed`.
    void request(bool is_survey, std::function<void()> done);

    /// On any node: gets a signal to the leader.
    void tell(const Signal& signal);
    /// Throws `ProtocolError`.
    void receive(const Signal& signal, NodeId peer);

    [[nodiscard]] bool is_leading() const noexcept { return awaited_count_ != 0; }
    [[nodiscard]] std::uint64_t swept_round() const noexcept { return swept_round_; }

    /// Every node drops the round when it hears of the loss, so this begins another.
    void note_loss();

private:
    void begin();
    void give_order(Cue cue);
    void conclude_order();

    Node& node_;
    std::uint64_t round_ = 0;
    std::uint64_t swept_round_ = 0;
    Cue order_ = Cue::begin;
    std::vector<bool> awaited_;
    std::size_t awaited_count_ = 0;
    bool is_any_active_ = false;
    bool has_any_failed_ = false;

    /// Those who asked before the round under way began, and those who asked since.
    std::vector<std::function<void()>> served_;
    std::vector<std::function<void()>> queued_;
    bool is_survey_served_ = false;
    bool is_survey_queued_ = false;
};

}  // namespace mosaic::detail
