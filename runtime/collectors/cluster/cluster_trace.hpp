#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "runtime/cluster/items.hpp"
#include "runtime/collectors/budget.hpp"

namespace mosaic::detail {

class Node;

/// One node's part in a trace of the whole cluster. proto/mosaic.capnp has the algorithm, and why it is safe.
/// The pass itself runs on the tracing core; this carries marks to and from other nodes, and answers the leader.
class ClusterTrace {
public:
    explicit ClusterTrace(Node& node);

    /// For a signal from the leader, or a fence.
    void receive(const Signal& signal, NodeId peer);
    void receive(const Shade& shade);

    // These need the marker thread kept out.
    [[nodiscard]] bool has_work() const noexcept;
    void step(Budget& budget);
    /// The node needs the tracing core for itself. The trace fails, unless marking turns out to have been over.
    void withdraw();
    /// For while the heap outgrows the trace. The node's own cycles wait for it, and it may be waiting for a long
    /// method.
    void withdraw_if_stalled(Instant now);

    /// The trace under way cannot go on. `swept_round` is the last that the leader had ordered to sweep.
    void note_loss(std::uint64_t swept_round);

    /// Whether what arrives may have left its sender unseen by the trace, and so must be marked.
    [[nodiscard]] bool marks_arrivals() const noexcept { return marks_arrivals_; }
    [[nodiscard]] std::uint64_t round() const noexcept { return round_; }

private:
    enum class Stage : std::uint8_t { outside, counting, marking, sweeping, withdrawn };
    /// What has to be complete before the leader gets its answer.
    enum class Duty : std::uint8_t { none, census, marks, fences, sweep };

    void obey(const Signal& order);
    void begin_sweep();
    /// What was unmarked when this node withdrew has turned out to be garbage.
    void confirm_doubts();
    void leave();
    void carry_marks(Budget& budget);
    [[nodiscard]] bool is_duty_done() const noexcept;
    void send_fences();
    void report(Cue cue);

    Node& node_;
    std::uint64_t round_ = 0;
    Stage stage_ = Stage::outside;
    std::optional<Signal> order_;
    Duty duty_ = Duty::none;
    bool marks_arrivals_ = false;
    /// When the trace was last seen to move.
    Instant heard_at_{};
    Instant outgrown_since_ = never;
    /// Each withdrawal doubles its patience, and each trace that is completed halves it.
    unsigned doublings_ = 0;
    std::deque<Target> shaded_by_peers_;

    /// Whether anything was marked by or for another node since the last fences, and between the two before.
    bool is_active_ = false;
    bool was_active_ = false;
    /// By peer: whether it was sent a mark since the last fences.
    std::vector<bool> needs_fence_;
    std::size_t fences_awaited_ = 0;
};

}  // namespace mosaic::detail
