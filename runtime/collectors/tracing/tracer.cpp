// The stages of a pass. edges.cpp has what is done to single objects.
#include "runtime/collectors/tracing/tracer.hpp"

#include <algorithm>
#include <utility>

#include "runtime/invariant.hpp"
#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

constexpr std::memory_order relaxed = std::memory_order_relaxed;

/// Words that are passed over cost this many to the unit.
constexpr std::uint32_t words_per_unit = 8;
constexpr std::size_t prefetch_distance = 6;
constexpr std::size_t roots_followed_together = 32;
constexpr std::size_t units_per_cut = 4;
constexpr std::size_t units_per_table_page = 64;

}  // namespace

Tracer::Tracer(Node& node) : node_(node) {
    for (const ClassInfo* const info : node.program.classes) {
        holds_ids_.push_back(std::ranges::any_of(
            info->slots, [](const SlotInfo& slot) { return slot.adjacent_ids != 0 || slot.visit_ids != nullptr; }));
    }
    if (node.options.collector_thread) {
        thread_ = std::make_unique<MarkerThread>(node.host, node.stats,
                                                 [this](Budget& budget) { return work_beside_methods(budget); });
    }
}

void Tracer::begin(const TracePlan& plan) {
    invariant(!running_, "one trace at a time");
    plan_ = plan;
    pages_.clear();
    enter(Stage::census);
    if (plan.scope == TracePlan::Scope::page) page_cursor_ = plan.page;
    rescan_requested_ = is_scanning_ = false;
    work_ = candidates_ = found_ = scan_passes_ = 0;
    running_ = guarding_ = true;
}

void Tracer::cancel() noexcept {
    // The marker thread has no part in a sweep.
    enter(Stage::sweep);
    greys_.clear();
    reached_proxies.clear();
    running_ = guarding_ = false;
}

void Tracer::allow_sweep() {
    // What has been shaded since the last fences is a proxy that came back into use, which is not cut, or garbage that
    // another node's sweep has disturbed.
    greys_.clear();
    reached_proxies.clear();
    enter_sweep();
}

void Tracer::enter_sweep() {
    enter(Stage::sweep);
    guarding_ = false;
    node_.stats.add(Stat::scan_passes, scan_passes_);
}

void Tracer::enter(Stage stage) noexcept {
    stage_ = stage;
    page_cursor_ = header_cursor_ = 0;
}

void Tracer::advance(Budget& budget, bool delegating) {
    delegating = delegating && thread_;
    const std::size_t spent_before = budget.spent();
    if (stage_ == Stage::census && take_census(budget)) enter(Stage::count);
    if (stage_ == Stage::count && !delegating && count(budget)) enter(Stage::roots);
    if (stage_ == Stage::roots && find_roots(budget, !delegating)) enter(Stage::mark);
    if (stage_ == Stage::mark) {
        Budget nothing(0);
        if (mark(delegating ? nothing : budget) && !plan_.is_cluster_wide) enter_sweep();
    }
    if (stage_ == Stage::sweep && sweep(budget)) running_ = false;
    work_ += budget.spent() - spent_before;
    node_.stats.add(Stat::trace_work_between_methods, budget.spent() - spent_before);
    if (delegating && stage_ != Stage::census && stage_ != Stage::sweep) thread_->rouse();
}

bool Tracer::work_beside_methods(Budget& budget) {
    if (stage_ == Stage::count) {
        if (count(budget)) enter(Stage::roots);
    } else if (stage_ == Stage::roots) {
        drain(budget);
    } else if (stage_ == Stage::mark) {
        mark(budget);
    }
    work_ += budget.spent();
    node_.stats.add(Stat::trace_work_beside_methods, budget.spent());
    return budget.spent() != 0;
}

bool Tracer::take_census(Budget& budget) {
    const std::uint32_t end = plan_.scope == TracePlan::Scope::page ? plan_.page + 1 : node_.headers.page_numbers();
    for (; page_cursor_ < end; ++page_cursor_, header_cursor_ = 0) {
        if (!budget.remains()) return false;
        if (header_cursor_ == 0) budget.spend(1);
        PoolPage* const source = node_.headers.page(page_cursor_);
        if (source == nullptr) {
            // It may have gone since the last step, in which case it is listed.
            if (!pages_.empty() && pages_.back() == page_cursor_) pages_.pop_back();
            table_.close_page(page_cursor_);
            continue;
        }
        if (header_cursor_ == 0) {
            if (plan_.scope == TracePlan::Scope::young && !source->has_young) continue;
            if (plan_.scope == TracePlan::Scope::all) source->has_young = node_.headers.allocates_from(*source);
            if (pages_.empty() || pages_.back() != page_cursor_) pages_.push_back(page_cursor_);
            budget.spend(units_per_table_page);
        }
        TraceTable::Page& page = table_.open_page(page_cursor_);
        // Words that a cancelled pass left behind. The page may also be a new one with the same number.
        for (std::uint32_t place = source->carved; place < page.size; ++place) page.words[place].store(0, relaxed);
        page.headers = HeaderPool::first_of(*source);
        page.size = source->carved;
        if (!enrol(page, budget)) return false;
    }
    return true;
}

bool Tracer::enrol(TraceTable::Page& page, Budget& budget) {
    for (; header_cursor_ < page.size; ++header_cursor_) {
        if (header_cursor_ != 0 && !budget.remains()) return false;
        budget.spend(1);
        Header& header = page.headers[header_cursor_];
        // Newborn, expected and busy actors are roots, and a proxy is on no cycle that stays within the node.
        const bool is_stream = header.kind == Kind::open_stream || header.kind == Kind::bound_stream;
        const bool is_proxy = plan_.is_cluster_wide && header.is_proxy();
        const bool is_holder =
            is_stream || is_proxy ||
            (has_slots(header) && (header.kind != Kind::busy || node_.activations.is_dormant(header)) &&
             (holds_ids_[header.class_index] || header.watched));
        const bool is_candidate = is_holder && (plan_.scope != TracePlan::Scope::young || !header.old);
        candidates_ += static_cast<std::uint64_t>(is_candidate);
        const std::uint32_t flags = (header.watched ? TraceWord::watched : 0) | (is_proxy ? TraceWord::proxy : 0);
        page.words[header_cursor_].store(is_candidate ? TraceWord::candidate | flags : 0, relaxed);
        if (plan_.is_survey && header.kind != Kind::vacant) header.surveyed = true;
        if (plan_.scope == TracePlan::Scope::all && is_candidate && !header.old) header.old = true;
        if (plan_.scope == TracePlan::Scope::all && header.kind == Kind::newborn) HeaderPool::make_young(header);
    }
    return true;
}

/// Calls `visit(word, its value, header index)` for each candidate, from where the last call stopped.
template <class Visit>
bool Tracer::walk(Budget& budget, Visit visit) {
    for (; page_cursor_ < pages_.size(); ++page_cursor_, header_cursor_ = 0) {
        TraceTable::Page& page = table_.page(pages_[page_cursor_]);
        const std::uint32_t first_index = pages_[page_cursor_] * HeaderPool::indexes_per_page;
        for (std::uint32_t place = header_cursor_; place < page.size; ++place) {
            const std::uint32_t state = page.words[place].load(relaxed);
            if (state == 0 && place % words_per_unit != 0) continue;
            if (!budget.remains()) {
                header_cursor_ = place;
                return false;
            }
            budget.spend(1);
            if (state != 0) visit(page.words[place], state, first_index + place);
        }
    }
    return true;
}

bool Tracer::count(Budget& budget) {
    return walk(budget, [&](TraceTable::Word& word, std::uint32_t state, std::uint32_t index) {
        word.store(state | TraceWord::counted, relaxed);
        budget.spend(explain_references(table_.header_at(index), state, 1));
    });
}

bool Tracer::find_roots(Budget& budget, bool drains) {
    // What is marked now needs no look at its counter. Several roots are gathered first, to prefetch among.
    const auto follow = [&] { return !drains || greys_.size() < roots_followed_together || drain(budget); };
    return follow() && walk(budget, [&](TraceTable::Word& /*word*/, std::uint32_t state, std::uint32_t index) {
               const std::uint64_t counter = table_.header_at(index).counter;
               invariant((state & TraceWord::explained) <= counter || (state & TraceWord::grey) != 0,
                         "every reference is counted");
               // What the reclaimer is about to free is not the trace's business.
               const std::uint64_t telling = plan_.is_cluster_wide ? counter % weight_unit : counter;
               if ((state & TraceWord::explained) == telling && counter != 0) return;
               shade(index, !plan_.rescans);
               follow();
           });
}

/// Marking waits for memory three times for each object. Going breadth first lets those waits overlap.
void Tracer::prefetch_greys() const noexcept {
    if (greys_.size() <= 2 * prefetch_distance) return;
    __builtin_prefetch(&table_.header_at(greys_[2 * prefetch_distance]));
    const std::uint32_t nearer = greys_[prefetch_distance];
    // Only a candidate's header may be read. Whatever its kind, the pointer leads to what it holds.
    if (table_.find(nearer)->load(relaxed) != 0) __builtin_prefetch(table_.header_at(nearer).slots);
}

bool Tracer::drain(Budget& budget) {
    while (!greys_.empty()) {
        if (!budget.remains()) return false;
        prefetch_greys();
        const std::uint32_t index = greys_.front();
        greys_.pop_front();
        TraceTable::Word& word = *table_.find(index);
        // It is zero if the object has run or died since.
        const std::uint32_t state = word.load(relaxed);
        budget.spend(1 + (state != 0 ? shade_references(table_.header_at(index), state, true) : 0));
        word.store(0, std::memory_order_release);
    }
    return true;
}

bool Tracer::mark(Budget& budget) {
    while (drain(budget)) {
        if (!is_scanning_) {
            if (!std::exchange(rescan_requested_, false)) return true;
            enter(Stage::mark);
            is_scanning_ = true;
            ++scan_passes_;
        }
        is_scanning_ = !walk(budget, [&](TraceTable::Word& /*word*/, std::uint32_t state, std::uint32_t index) {
            if ((state & TraceWord::grey) == 0) return;
            greys_.push_back(index);
            drain(budget);
        });
        if (is_scanning_) break;
    }
    return false;
}

bool Tracer::sweep(Budget& budget) {
    return walk(budget, [&](TraceTable::Word& word, std::uint32_t /*state*/, std::uint32_t index) {
        Header& header = table_.header_at(index);
        ++found_;
        budget.spend(units_per_cut);
        if (plan_.is_tentative) {
            HeaderPool::make_young(header);
        } else {
            header.found_by_trace = true;
            const bool is_large = has_slots(header) ? node_.slots.shape(header).has_containers_of_ids
                                                    : has_buffer(header) && !header.buffer.empty();
            if (is_large) budget.look_at_clock_next();
            // No cycle consists of forward pointers alone, and a request that is dropped may need them to fail its
            // reply. A proxy can even come back into use, if its object is alive.
            if (header.kind != Kind::bound_stream && !header.is_proxy()) drop_references(node_, header);
        }
        word.store(0, relaxed);
    });
}

}  // namespace mosaic::detail
