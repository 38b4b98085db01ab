#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include "runtime/collectors/budget.hpp"
#include "runtime/collectors/tracing/marker_thread.hpp"
#include "runtime/collectors/tracing/trace_plan.hpp"
#include "runtime/collectors/tracing/trace_table.hpp"

namespace mosaic::detail {

class Node;

/// The tracing core. It finds the garbage cycles within a node and cuts their references, which hands them to the
/// reclaimer. It can stop after any object, and methods may run before it goes on.
///
/// A root is an object whose counter exceeds the references that the layout tables explain. That covers exported
/// weight and queued messages, and also IDs in globals, lambdas and suspended methods, which no table sees.
///
/// Why it is safe though IDs move unseen: a candidate's references are as they were at the census, because whatever
/// reads or changes them calls `touch` first, and the object is then no candidate. If they had been counted, their
/// targets are shaded; if not, they never will be, and so make their targets roots. An object that is left white is
/// therefore held by white objects alone, and nothing has a way to come by a new reference to it.
class Tracer {
public:
    explicit Tracer(Node& node);

    [[nodiscard]] bool is_running() const noexcept { return running_; }

    // All but `is_guarding`, `is_sweeping`, `touch` and `is_condemned` need an `Exclusion`.

    void begin(const TracePlan& plan);
    /// With `delegating`, what the marker thread can do is left to it.
    void advance(Budget& budget, bool delegating = false);
    /// The next pass, if there is one, must be over all objects.
    void cancel() noexcept;

    [[nodiscard]] bool is_guarding() const noexcept { return guarding_; }

    [[nodiscard]] bool is_sweeping() const noexcept { return running_ && !guarding_; }

    /// The barrier. Must precede whatever reads or changes the references that `header` holds.
    void touch(Header& header) {
        if (guarding_ && state_of(header) != 0) [[unlikely]]
            retire(header);
    }

    /// Must precede the reclaiming of `header`.
    void note_death(Header& header) {
        if (running_) [[unlikely]]
            forget(header);
    }

    /// Whether it is garbage that the sweep has yet to reach.
    [[nodiscard]] bool is_condemned(const Header& header) const noexcept {
        return is_sweeping() && !plan_.is_tentative && state_of(header) != 0;
    }

    [[nodiscard]] bool is_unmarked(const Header& header) const noexcept {
        const std::uint32_t state = state_of(header);
        return state != 0 && (state & TraceWord::grey) == 0;
    }

    // For a cluster-wide pass.
    [[nodiscard]] bool has_taken_census() const noexcept { return stage_ != Stage::census; }
    [[nodiscard]] bool is_out_of_greys() const noexcept { return stage_ == Stage::mark && greys_.empty(); }
    /// Marks an object that another node has reached, after the census. Returns whether that is news.
    bool keep(const Header& header);
    /// It is no candidate, so its object is to be kept. Takes its own `Exclusion`.
    void note_new_proxy(const Header& proxy);
    void allow_sweep();
    /// The proxies that are known to be alive, and whose homes have yet to be told.
    std::deque<Name> reached_proxies;

    /// Keeps the marker thread out.
    [[nodiscard]] MarkerThread::Exclusion exclude() { return MarkerThread::Exclusion(thread_.get()); }

    /// For the pass under way, or the last one.
    [[nodiscard]] std::uint64_t work_done() const noexcept { return work_; }
    [[nodiscard]] std::uint64_t candidates() const noexcept { return candidates_; }
    [[nodiscard]] std::uint64_t garbage_found() const noexcept { return found_; }

private:
    enum class Stage : std::uint8_t { census, count, roots, mark, sweep };

    [[nodiscard]] std::uint32_t state_of(const Header& header) const noexcept {
        const TraceTable::Word* const word = table_.find(HeaderPool::index_of(header));
        // Acquires the marker thread's last read of the object.
        return word != nullptr ? word->load(std::memory_order_acquire) : 0;
    }

    // tracer.cpp. Each stage returns whether it is complete.
    bool take_census(Budget& budget);
    bool enrol(TraceTable::Page& page, Budget& budget);
    bool count(Budget& budget);
    bool find_roots(Budget& budget, bool drains);
    bool mark(Budget& budget);
    bool drain(Budget& budget);
    void prefetch_greys() const noexcept;
    bool sweep(Budget& budget);
    bool work_beside_methods(Budget& budget);
    void enter(Stage stage) noexcept;
    void enter_sweep();
    template <class Visit>
    bool walk(Budget& budget, Visit visit);

    // edges.cpp. Each returns how many references it saw.
    std::size_t explain_references(const Header& holder, std::uint32_t state, int change);
    std::size_t shade_references(const Header& holder, std::uint32_t state, bool queues);
    void shade(std::uint32_t index, bool queues);
    void withdraw_references(const Header& holder, std::uint32_t state);
    void retire(Header& header);
    void forget(Header& header);

    Node& node_;

    // Written by the node's thread only.
    bool running_ = false;
    bool guarding_ = false;
    TracePlan plan_;
    std::uint64_t candidates_ = 0;
    /// By class.
    std::vector<bool> holds_ids_;

    // Shared with the marker thread.
    TraceTable table_;
    Stage stage_ = Stage::census;
    /// The pages with candidates.
    std::vector<std::uint32_t> pages_;
    /// A page number during the census, and then a place in `pages_`.
    std::uint32_t page_cursor_ = 0;
    std::uint32_t header_cursor_ = 0;
    /// Header indexes. Not a vector, whose growth would be a long pause.
    std::deque<std::uint32_t> greys_;
    bool rescan_requested_ = false;
    bool is_scanning_ = false;
    std::uint64_t scan_passes_ = 0;
    std::uint64_t work_ = 0;
    std::uint64_t found_ = 0;

    std::unique_ptr<MarkerThread> thread_;
};

}  // namespace mosaic::detail
