#pragma once

#include <cstddef>
#include <memory>

#include "runtime/collectors/cycle_collector.hpp"
#include "runtime/collectors/resource_gauge.hpp"
#include "runtime/collectors/slots/compactor.hpp"
#include "runtime/collectors/throttle.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

class Node;

/// Decides what collection happens at a scheduler point, and times it.
///
/// Each kind of work gets a short step. When methods allocate faster than that keeps up with, fewer of them run between
/// steps. Only when even single methods are too fast do steps grow, in proportion to what those allocated.
class Collector {
public:
    explicit Collector(Node& node);

    /// Returns whether it has more to do at once.
    bool step(bool methods_ran);

    /// Something happened that could have made garbage.
    void note_change() noexcept;

    /// How many methods may run before the next step.
    [[nodiscard]] std::size_t methods_allowed() const noexcept { return throttle_.methods_allowed(); }
    /// Whether none may run until `next_deadline`.
    [[nodiscard]] bool is_resting() const noexcept { return throttle_.is_resting(); }

    /// The heap without the gaps between slots and between headers.
    [[nodiscard]] std::size_t held_bytes() const;
    [[nodiscard]] ResourceGauge& resources() noexcept { return resources_; }

    [[nodiscard]] Instant next_deadline() const noexcept;
    [[nodiscard]] bool is_compacting() const noexcept { return compactor_->is_running(); }
    [[nodiscard]] bool is_tracing() const noexcept { return cycles_.is_running(); }
    [[nodiscard]] CycleCollector& cycles() noexcept { return cycles_; }

private:
    template <class Work>
    void pause(Phase phase, Work work);

    [[nodiscard]] std::size_t heap_bytes() const;
    [[nodiscard]] std::size_t gap_bytes() const;
    void reclaim();
    void trace(std::size_t held);
    void compact();
    /// Frees all the garbage that this node can find by itself, and closes every gap between slots.
    void collect_fully();
    /// Returns the heap's size afterwards.
    std::size_t enforce_limit();
    void return_spare_messages() noexcept;
    void trim();
    void throttle(bool methods_ran) noexcept;

    Node& node_;
    /// The clock as last read. Each pause starts where the one before ended.
    Instant now_;
    ResourceGauge resources_;
    CycleCollector cycles_;
    std::unique_ptr<Compactor> compactor_;
    Throttle throttle_;
    Instant next_trim_;
    std::size_t outside_high_water_ = 0;
};

}  // namespace mosaic::detail
