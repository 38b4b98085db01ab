#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "runtime/inspection/cluster_heap.hpp"

namespace mosaic::detail {

/// A way from a root to an object. Proxies are left out: a link's object may be on any node.
struct Chain {
    struct Link {
        std::uint32_t label;  ///< Of the reference that leads here. The first link has none.
        std::uint32_t object;
    };

    HeapRoot root;
    std::vector<Link> links;
};

/// Actors of one class whose chains have the same kind of root and go through the same slots, though some may go round
/// those more often, as along a list.
struct RetainedGroup {
    std::uint64_t actors = 0;
    /// One with the shortest chain.
    std::uint32_t example = 0;
    std::uint32_t most_references = 0;
};

/// Gives each object that a root leads to one chain: the shortest from the most telling sort of root that has any. So
/// a message that happens to be waiting does not hide the global that will hold its target for ever.
class Retention {
public:
    /// `heap` must outlive it.
    explicit Retention(const ClusterHeap& heap);

    [[nodiscard]] bool is_held(std::uint32_t object) const noexcept { return reaches_[object].route != unreached; }
    /// The root of its chain, if that holds it directly.
    [[nodiscard]] const HeapRoot* root_holding(std::uint32_t object) const noexcept {
        return is_held(object) && reaches_[object].depth == 0 ? &heap_.roots()[reaches_[object].holder] : nullptr;
    }
    /// The object must be held.
    [[nodiscard]] Chain chain_to(std::uint32_t object) const;
    /// The largest first.
    [[nodiscard]] std::vector<RetainedGroup> groups_of(std::size_t class_index) const;

private:
    static constexpr std::uint32_t unreached = std::numeric_limits<std::uint32_t>::max();

    /// How an object was first reached.
    struct Reach {
        /// The object that holds it or, at a depth of zero, the root's place in the heap's list.
        std::uint32_t holder = 0;
        std::uint32_t label = no_label;
        std::uint32_t depth = 0;
        std::uint32_t route = unreached;
    };

    /// A chain without its objects and nodes: a shorter route, a label, and the class that it leads to. A root's kind
    /// and detail take the place of the first two, with the kind counted down from `unreached`.
    using Route = std::array<std::uint32_t, 3>;

    void reach(std::uint32_t object, Reach how);
    std::uint32_t number_of(const Route& route);

    const ClusterHeap& heap_;
    std::vector<Reach> reaches_;
    /// In the order in which they were reached.
    std::vector<std::uint32_t> reached_;
    std::vector<Route> routes_;
    std::map<Route, std::uint32_t> route_numbers_;
};

}  // namespace mosaic::detail
