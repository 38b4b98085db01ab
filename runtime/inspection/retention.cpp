#include "runtime/inspection/retention.hpp"

#include <algorithm>
#include <tuple>

namespace mosaic::detail {
namespace {

/// The last kind of each sort: what lasts, what cannot be named, what waits to run, and what passes between nodes.
constexpr std::array sorts_of_root{RootKind::awaiting, RootKind::hidden, RootKind::monitor, RootKind::uninspected};
/// Stands for a class in the route to a stream or a proxy.
constexpr std::uint32_t not_an_actor = std::numeric_limits<std::uint32_t>::max();

}  // namespace

Retention::Retention(const ClusterHeap& heap) : heap_(heap), reaches_(heap.size()) {
    const std::span<const HeapRoot> roots = heap.roots();
    std::uint32_t next_root = 0;
    std::size_t followed = 0;
    for (const RootKind last_kind : sorts_of_root) {
        for (; next_root < roots.size() && roots[next_root].kind <= last_kind; ++next_root) {
            const HeapRoot& root = roots[next_root];
            reach(root.object, {next_root, root.detail, 0, unreached - static_cast<std::uint32_t>(root.kind)});
        }
        for (; followed < reached_.size(); ++followed) {
            const std::uint32_t holder = reached_[followed];
            const Reach before = reaches_[holder];
            heap.for_each_reference(holder, [&](std::uint32_t target, std::uint32_t label) {
                reach(target, {holder, label, before.depth + 1, before.route});
            });
        }
    }
}

/// `how` has the holder's route. What a proxy stands for is reached in the same way as the proxy.
void Retention::reach(std::uint32_t object, Reach how) {
    for (const std::uint32_t each : {heap_.resolve(object), object}) {
        if (is_held(each)) continue;
        const HeapObject& found = heap_.at(each);
        reaches_[each] = how;
        reaches_[each].route =
            number_of({how.route, how.label, found.kind == ObjectKind::actor ? found.class_index : not_an_actor});
        reached_.push_back(each);
    }
}

std::uint32_t Retention::number_of(const Route& route) {
    const auto [entry, is_new] = route_numbers_.try_emplace(route, static_cast<std::uint32_t>(routes_.size()));
    if (!is_new) return entry->second;
    // A step that the route has taken before leads back to where that one led.
    for (std::uint32_t earlier = route[0]; earlier < routes_.size(); earlier = routes_[earlier][0]) {
        const Route& step = routes_[earlier];
        if (step[0] < routes_.size() && step[1] == route[1] && step[2] == route[2]) return entry->second = earlier;
    }
    routes_.push_back(route);
    return entry->second;
}

Chain Retention::chain_to(std::uint32_t object) const {
    Chain chain;
    for (; reaches_[object].depth != 0; object = reaches_[object].holder) {
        chain.links.push_back({reaches_[object].label, object});
    }
    chain.links.push_back({no_label, object});
    chain.root = heap_.roots()[reaches_[object].holder];
    std::ranges::reverse(chain.links);
    return chain;
}

std::vector<RetainedGroup> Retention::groups_of(std::size_t class_index) const {
    std::vector<RetainedGroup> groups(routes_.size());
    for (const std::uint32_t object : reached_) {
        const Reach& how = reaches_[object];
        if (routes_[how.route][2] != class_index) continue;
        RetainedGroup& group = groups[how.route];
        if (group.actors++ == 0) group.example = object;
        group.most_references = std::max(group.most_references, how.depth);
    }
    std::erase_if(groups, [](const RetainedGroup& group) { return group.actors == 0; });
    std::ranges::sort(groups, [](const RetainedGroup& one, const RetainedGroup& other) {
        return std::tie(other.actors, one.most_references, one.example) <
               std::tie(one.actors, other.most_references, other.example);
    });
    return groups;
}

}  // namespace mosaic::detail
