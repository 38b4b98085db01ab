#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include <mosaic/detail/name.hpp>

#include "runtime/host.hpp"

namespace mosaic::detail {

class Node;

/// An actor of this node, by its name, or a link.
using Destination = Name;
constexpr Destination link_to(NodeId peer) noexcept { return {0, peer, peer}; }

/// Knows which destinations have too much waiting for them, and who is held up until that has halved.
///
/// Those who are held up may be what the destination is waiting for. So its limit doubles when the whole cluster has
/// nothing else to do, and when it has made no progress for a time, which quadruples with each doubling.
class Congestion {
public:
    explicit Congestion(Node& node) noexcept : node_(node) {}

    /// `cost` is what now waits for it. It needs reporting only if it is, or was, more than half the usual limit.
    void report(const Destination& destination, std::size_t cost);
    [[nodiscard]] bool is_known(const Destination& destination) const { return entries_.contains(destination); }
    /// As last reported, or zero.
    [[nodiscard]] std::size_t cost_of(const Destination& destination) const;
    [[nodiscard]] bool is_congested(const Destination& destination) const;
    [[nodiscard]] bool any() const noexcept { return congested_ != 0; }

    /// For a destination that is congested. `waiter` is a muted actor, or a link whose receipts are withheld.
    void add_waiter(const Destination& destination, const Destination& waiter);
    [[nodiscard]] bool has_waiters() const;

    /// For when the cluster has nothing else to do.
    void relax_all();
    /// To be called at each scheduler point while `any`.
    void relax_stalled(Instant now);
    [[nodiscard]] Instant next_deadline() const noexcept;

private:
    struct Entry {
        std::size_t cost = 0;
        std::size_t limit = 0;
        Duration patience{0};
        /// `never` unless it is congested.
        Instant stalled_at = never;
        bool has_progressed = false;
        std::vector<Destination> waiters{};
    };

    void relax(Entry& entry);
    void clear(Entry& entry);

    Node& node_;
    /// From when they pass the usual limit until they are down to half of that.
    std::map<Destination, Entry> entries_;
    std::size_t congested_ = 0;
};

}  // namespace mosaic::detail
