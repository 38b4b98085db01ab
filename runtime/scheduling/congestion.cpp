#include "runtime/scheduling/congestion.hpp"

#include <algorithm>
#include <utility>

#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

constexpr Duration first_patience = std::chrono::milliseconds(250);
constexpr Duration longest_patience = std::chrono::hours(24);

}  // namespace

void Congestion::report(const Destination& destination, std::size_t cost) {
    const std::size_t usual_limit = node_.options.backlog_limit;
    auto found = entries_.find(destination);
    if (found == entries_.end()) {
        if (cost <= usual_limit) return;
        found = entries_.emplace(destination, Entry{.limit = usual_limit, .patience = first_patience}).first;
    }
    Entry& entry = found->second;
    entry.has_progressed = cost < std::exchange(entry.cost, cost) || entry.has_progressed;
    if (cost > entry.limit && entry.stalled_at == never) {
        entry.stalled_at = node_.host.now() + entry.patience;
        entry.has_progressed = false;
        // The scheduler has to start watching who sends to it.
        if (congested_++ == 0) node_.interrupted.store(true, std::memory_order_relaxed);
    }
    if (cost <= entry.limit / 2) clear(entry);
    if (cost <= usual_limit / 2) entries_.erase(found);
}

std::size_t Congestion::cost_of(const Destination& destination) const {
    const auto found = entries_.find(destination);
    return found != entries_.end() ? found->second.cost : 0;
}

bool Congestion::is_congested(const Destination& destination) const {
    const auto found = entries_.find(destination);
    return found != entries_.end() && found->second.stalled_at != never;
}

void Congestion::add_waiter(const Destination& destination, const Destination& waiter) {
    entries_.at(destination).waiters.push_back(waiter);
}

bool Congestion::has_waiters() const {
    return std::ranges::any_of(entries_, [](const auto& each) { return !each.second.waiters.empty(); });
}

void Congestion::clear(Entry& entry) {
    if (std::exchange(entry.stalled_at, never) == never) return;
    --congested_;
    for (const Destination& waiter : std::exchange(entry.waiters, {})) {
        if (waiter == link_to(waiter.home)) {
            node_.receipts.release(waiter.home);
        } else {
            node_.mutes.lift(waiter);
        }
    }
}

void Congestion::relax(Entry& entry) {
    node_.stats.add(Stat::limits_raised);
    while (entry.limit <= entry.cost) entry.limit *= 2;
    clear(entry);
}

void Congestion::relax_all() {
    for (auto& [destination, entry] : entries_) {
        // A link is congested then only because its other end withholds receipts, for an actor that this relaxes.
        if (!entry.waiters.empty() && destination != link_to(destination.home)) relax(entry);
    }
    for (NodeId peer = 0; peer < node_.options.nodes; ++peer) node_.receipts.release(peer);
}

void Congestion::relax_stalled(Instant now) {
    for (auto& [destination, entry] : entries_) {
        if (now < entry.stalled_at) continue;
        if (std::exchange(entry.has_progressed, false) || entry.waiters.empty()) {
            entry.stalled_at = now + entry.patience;
        } else {
            entry.patience = std::min(4 * entry.patience, longest_patience);
            relax(entry);
        }
    }
}

Instant Congestion::next_deadline() const noexcept {
    Instant first = never;
    for (const auto& [destination, entry] : entries_) {
        if (!entry.waiters.empty()) first = std::min(first, entry.stalled_at);
    }
    return first;
}

}  // namespace mosaic::detail
