#include "runtime/inspection/cluster_heap.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

ClusterHeap::ClusterHeap(std::vector<std::optional<HeapGraph>> nodes) {
    bool is_whole = true;
    for (std::optional<HeapGraph>& graph : nodes) {
        is_whole = is_whole && graph.has_value();
        add(std::move(graph).value_or(HeapGraph{}));
    }
    resolved_.resize(size());
    std::iota(resolved_.begin(), resolved_.end(), 0);
    join_proxies(is_whole ? RootKind::in_transit : RootKind::uninspected);
    std::ranges::sort(roots_, {}, [](const HeapRoot& root) { return std::pair(root.kind, root.object); });
}

void ClusterHeap::add(HeapGraph graph) {
    if (classes_.empty() && labels_.empty() && size() == 0) {
        classes_ = std::move(graph.classes);
        labels_ = std::move(graph.labels);
    } else if (!graph.objects.empty() && (graph.classes != classes_ || graph.labels != labels_)) {
        throw ProtocolError("the nodes run different programs");
    }
    const std::uint32_t first = size();
    if (graph.objects.size() >= std::numeric_limits<std::uint32_t>::max() - first) {
        throw ProtocolError("the nodes have more than 4,294,967,294 objects");
    }
    for (const HeapRoot& root : std::exchange(graph.roots, {})) {
        roots_.push_back({first + root.object, root.detail, root.kind});
    }
    firsts_.push_back(first + static_cast<std::uint32_t>(graph.objects.size()));
    graphs_.push_back(std::move(graph));
}

void ClusterHeap::join_proxies(RootKind holder_of_missing_weight) {
    std::vector<HeapCrossing> crossings;
    for (std::size_t node = 0; node < graphs_.size(); ++node) {
        for (const HeapCrossing& crossing : std::exchange(graphs_[node].crossings, {})) {
            crossings.push_back({crossing.name, crossing.weight, firsts_[node] + crossing.object});
        }
    }
    std::ranges::sort(crossings, {}, &HeapCrossing::name);
    const auto is_proxy = [&](const HeapCrossing& crossing) { return at(crossing.object).kind == ObjectKind::proxy; };
    for (auto first = crossings.begin(); first != crossings.end();) {
        const auto end =
            std::find_if(first, crossings.end(), [&](const HeapCrossing& next) { return next.name != first->name; });
        const std::span of_one_name(std::exchange(first, end), end);
        const auto home = std::ranges::find_if_not(of_one_name, is_proxy);
        if (home == of_one_name.end()) continue;
        std::uint64_t in_proxies = 0;
        for (const HeapCrossing& crossing : of_one_name) {
            if (!is_proxy(crossing)) continue;
            resolved_[crossing.object] = home->object;
            in_proxies += crossing.weight;
        }
        if (in_proxies != home->weight) roots_.push_back({home->object, no_label, holder_of_missing_weight});
    }
}

NodeId ClusterHeap::node_of(std::uint32_t object) const noexcept {
    return static_cast<NodeId>(std::ranges::upper_bound(firsts_, object) - firsts_.begin() - 1);
}

const HeapObject& ClusterHeap::at(std::uint32_t object) const noexcept {
    const NodeId node = node_of(object);
    return graphs_[node].objects[object - firsts_[node]];
}

}  // namespace mosaic::detail
