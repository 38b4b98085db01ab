// What the tracer does to single objects, in its own stages and on behalf of the barrier.
#include "runtime/collectors/tracing/tracer.hpp"
#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

std::size_t Tracer::explain_references(const Header& holder, std::uint32_t state, int change) {
    std::size_t seen = 0;
    for_each_reference(node_, holder, (state & TraceWord::watched) != 0, [&](const Header& target) {
        ++seen;
        TraceTable::Word* const word = table_.find(HeaderPool::index_of(target));
        const std::uint32_t before = word != nullptr ? word->load(std::memory_order_relaxed) : 0;
        if (before == 0 || (before & TraceWord::explained) == (change > 0 ? TraceWord::explained : 0)) return;
        word->store(before + static_cast<std::uint32_t>(change), std::memory_order_relaxed);
    });
    return seen;
}

std::size_t Tracer::shade_references(const Header& holder, std::uint32_t state, bool queues) {
    std::size_t seen = 0;
    for_each_reference(node_, holder, (state & TraceWord::watched) != 0, [&](const Header& target) {
        ++seen;
        shade(HeaderPool::index_of(target), queues);
    });
    return seen;
}

void Tracer::shade(std::uint32_t index, bool queues) {
    TraceTable::Word* const word = table_.find(index);
    const std::uint32_t state = word != nullptr ? word->load(std::memory_order_relaxed) : 0;
    if (state == 0 || (state & TraceWord::grey) != 0) return;
    if ((state & TraceWord::proxy) != 0) reached_proxies.push_back(table_.header_at(index).name());
    // References that are never counted need no following: they make roots of their targets.
    if ((state & TraceWord::counted) == 0) return word->store(0, std::memory_order_release);
    word->store(state | TraceWord::grey, std::memory_order_relaxed);
    if (queues) {
        greys_.push_back(index);
    } else {
        rescan_requested_ = true;
    }
}

bool Tracer::keep(const Header& header) {
    if (!is_unmarked(header)) return false;
    shade(HeaderPool::index_of(header), true);
    return true;
}

void Tracer::note_new_proxy(const Header& proxy) {
    const MarkerThread::Exclusion exclusion = exclude();
    reached_proxies.push_back(proxy.name());
}

/// Once they may have changed, a reference that no table sees could hide behind a counted one that is gone.
void Tracer::withdraw_references(const Header& holder, std::uint32_t state) {
    // A word that the census has yet to reach may be left from a pass that was cancelled.
    if ((state & TraceWord::counted) == 0 || stage_ == Stage::census) return;
    if (plan_.is_tentative && (state & TraceWord::grey) == 0) {
        // What is dropped now may then go in this cycle, where a snapshot keeps it for the next.
        explain_references(holder, state, -1);
    } else {
        shade_references(holder, state, !plan_.rescans);
    }
}

void Tracer::retire(Header& header) {
    const MarkerThread::Exclusion exclusion = exclude();
    const Instant start = node_.host.now();
    TraceTable::Word& word = *table_.find(HeaderPool::index_of(header));
    if (plan_.is_cluster_wide && header.is_proxy() && is_unmarked(header)) reached_proxies.push_back(header.name());
    withdraw_references(header, word.load(std::memory_order_relaxed));
    word.store(0, std::memory_order_relaxed);
    if (plan_.is_tentative) HeaderPool::make_young(header);
    node_.stats.record_pause(Phase::barrier, node_.host.now() - start);
}

void Tracer::forget(Header& header) {
    const std::uint32_t state = state_of(header);
    if (state == 0) return;
    if (is_condemned(header)) {
        header.found_by_trace = true;
        ++found_;
    } else if (guarding_) {
        withdraw_references(header, state);
    }
    table_.find(HeaderPool::index_of(header))->store(0, std::memory_order_relaxed);
}

}  // namespace mosaic::detail
