#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "runtime/inspection/heap_graph.hpp"

namespace mosaic::detail {

/// The graphs of several nodes as one. Objects are numbered through all of them, in the order of the nodes.
class ClusterHeap {
public:
    /// Has a place for every node of the cluster, and a graph for at least one. Throws `ProtocolError` if they are of
    /// different programs, or too large to number.
    explicit ClusterHeap(std::vector<std::optional<HeapGraph>> nodes);

    [[nodiscard]] const std::vector<std::string>& classes() const noexcept { return classes_; }
    [[nodiscard]] const std::vector<std::string>& labels() const noexcept { return labels_; }
    [[nodiscard]] std::uint32_t size() const noexcept { return firsts_.back(); }

    [[nodiscard]] NodeId node_of(std::uint32_t object) const noexcept;
    [[nodiscard]] const HeapObject& at(std::uint32_t object) const noexcept;
    /// The object that a proxy stands for, if its home's graph has it. Anything else stands for itself.
    [[nodiscard]] std::uint32_t resolve(std::uint32_t object) const noexcept { return resolved_[object]; }

    /// The most telling first. They include the objects whose weight is not all in proxies that the graphs show.
    [[nodiscard]] std::span<const HeapRoot> roots() const noexcept { return roots_; }

    /// Calls `visit(target, label)`. Targets are on the holder's node.
    template <class Visit>
    void for_each_reference(std::uint32_t holder, Visit visit) const {
        const NodeId node = node_of(holder);
        for (const HeapReference& reference : graphs_[node].references_of(holder - firsts_[node])) {
            visit(firsts_[node] + reference.target, reference.label);
        }
    }

private:
    void add(HeapGraph graph);
    void join_proxies(RootKind holder_of_missing_weight);

    std::vector<std::string> classes_;
    std::vector<std::string> labels_;
    std::vector<HeapGraph> graphs_;
    /// The number of each node's first object, and then the number of objects.
    std::vector<std::uint32_t> firsts_{0};
    std::vector<std::uint32_t> resolved_;
    std::vector<HeapRoot> roots_;
};

}  // namespace mosaic::detail
