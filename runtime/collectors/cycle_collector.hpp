#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "runtime/collectors/cluster/cluster_pacer.hpp"
#include "runtime/collectors/pacer.hpp"
#include "runtime/collectors/policies/policy.hpp"

namespace mosaic::detail {

class Node;

/// Runs a policy's passes on the tracing core, at the pacer's pace. Its sizes are of the heap without its gaps.
class CycleCollector {
public:
    CycleCollector(Node& node, Instant now);

    [[nodiscard]] bool is_running() const noexcept { return plan_.has_value(); }
    /// Whether the pass under way is to be done in one pause.
    [[nodiscard]] bool stops_the_node() const noexcept {
        return plan_ && plan_->is_atomic && plan_->scope == TracePlan::Scope::all;
    }
    /// As in `Arrears`.
    [[nodiscard]] double halvings() const noexcept {
        return std::max(excess_halvings_, is_running() ? arrears_.halvings : 0);
    }

    /// Begins a cycle if one is due. Returns whether `step` should be called now.
    bool wants_step(std::size_t held, Instant now);
    void step(Instant now);

    /// Drops the cycle under way, and runs a thorough one in one pause. Returns whether it found garbage.
    bool trace_all_now(Instant now);

    /// Drops the cycle under way for this node's pass of a cluster-wide trace, which ends only when it is told to.
    void begin_cluster_pass(bool is_survey);
    void leave_cluster_pass();
    [[nodiscard]] bool is_in_cluster_pass() const noexcept { return plan_ && plan_->is_cluster_wide; }
    /// Whether that pass is being outgrown by the heap. Methods then have to rest between runs, which
    /// also clears the links for the marks.
    [[nodiscard]] bool is_outgrown() const noexcept { return excess_halvings_ > 0; }
    /// Needs the marker thread kept out.
    [[nodiscard]] bool has_work() const noexcept;

    void note_change() noexcept { pacer_.note_change(); }
    [[nodiscard]] Instant next_deadline() const noexcept { return is_running() ? never : pacer_.next_deadline(); }

private:
    void begin_cycle(Cycle cycle, const TracePlan& plan);
    void begin_pass(const TracePlan& plan);
    void end_pass(Instant now);

    Node& node_;
    std::unique_ptr<CyclePolicy> policy_;
    Pacer pacer_;
    /// The pass under way or, if it is atomic, about to be.
    std::optional<TracePlan> plan_;
    bool found_garbage_ = false;
    /// How many objects the passes of this cycle looked at and kept.
    std::uint64_t survivors_ = 0;
    Arrears arrears_;
    std::size_t bytes_per_object_ = 0;
    /// A trace that is ahead of the methods rests until then, unless the node is idle.
    Instant rested_at_{};
    /// How many headers had been allocated when the last pass began, and how many that pass left young.
    std::uint64_t allocated_before_ = 0;
    std::uint64_t left_young_ = 0;
    std::uint64_t forced_cycles_ = 0;
    ClusterPacer cluster_pacer_;
    double excess_halvings_ = 0;
};

}  // namespace mosaic::detail
