#include "runtime/inspection/retention_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "runtime/inspection/wording.hpp"

namespace mosaic::detail {
namespace {

/// A longer chain loses its middle.
constexpr std::size_t steps_at_each_end = 12;
constexpr std::size_t most_nodes_listed = 8;

std::string describe_root(const ClusterHeap& heap, const HeapRoot& root) {
    const NodeId node = heap.node_of(root.object);
    const bool names_method = root.kind != RootKind::hidden_in_actor && root.detail != no_label;
    const std::string method = names_method ? heap.labels()[root.detail] : "";
    switch (root.kind) {
    case RootKind::global: return fmt::format("a global on node {}", node);
    case RootKind::hidden_in_actor:
        return fmt::format("a lambda, future or plain C++ object in the slots of {} on node {}",
                           heap.classes()[root.detail], node);
    case RootKind::hidden:
        return fmt::format("a {}lambda, future, global container or plain C++ object on node {}",
                           method.empty() ? "" : "local of a method that awaits (such as " + method + "), or a ", node);
    case RootKind::timer: return fmt::format("a timer for {} on node {}", method, node);
    case RootKind::awaiting: return fmt::format("the method {}, which awaits on node {}", method, node);
    case RootKind::message: return fmt::format("the message {}, which waits to run on node {}", method, node);
    case RootKind::argument: return fmt::format("an argument of the message {} on node {}", method, node);
    case RootKind::monitor: return fmt::format("a monitor that waits in an unconnected stream on node {}", node);
    case RootKind::protocol: return fmt::format("the runtime of node {}, until a turn or an answer comes", node);
    case RootKind::in_transit: return "a message, an ID or a release on its way between nodes";
    case RootKind::uninspected: break;
    }
    return "a node that was not inspected, or something on its way between nodes";
}

std::string_view type_of(const ClusterHeap& heap, std::uint32_t object) {
    const HeapObject& found = heap.at(object);
    if (found.kind != ObjectKind::actor) return "a stream";
    return heap.classes()[found.class_index];
}

/// One line for each run of links through the same slot to the same class.
void add_chain(const ClusterHeap& heap, const Chain& chain, std::vector<std::string>& lines) {
    std::vector<std::span<const Chain::Link>> runs;
    for (auto first = chain.links.begin(); first != chain.links.end();) {
        const auto end = std::find_if(first, chain.links.end(), [&](const Chain::Link& link) {
            return link.label != first->label || type_of(heap, link.object) != type_of(heap, first->object);
        });
        runs.emplace_back(std::exchange(first, end), end);
    }
    lines.push_back("    root: " + describe_root(heap, chain.root));
    for (std::size_t index = 0; index < runs.size(); ++index) {
        if (index == steps_at_each_end && runs.size() > (2 * steps_at_each_end) + 1) {
            const std::size_t resumed = runs.size() - steps_at_each_end;
            const auto skipped = static_cast<std::uint64_t>(runs[resumed].data() - runs[index].data());
            lines.push_back(fmt::format("    ... {} ...", counted(skipped, "more reference")));
            index = resumed;
        }
        const Chain::Link& last = runs[index].back();
        const std::size_t repeats = runs[index].size();
        lines.push_back(fmt::format("    {}-> {}{} on node {}",
                                    last.label == no_label ? "" : heap.labels()[last.label] + " ",
                                    type_of(heap, last.object),
                                    repeats == 1 ? "" : fmt::format(", {} times in a row, the last", grouped(repeats)),
                                    heap.node_of(last.object)));
    }
}

std::string describe_spread(const std::map<NodeId, std::uint64_t>& by_node) {
    if (by_node.empty()) return "";
    if (by_node.size() == 1) return fmt::format(" on node {}", by_node.begin()->first);
    if (by_node.size() > most_nodes_listed) return " on " + counted(by_node.size(), "node");
    std::string list;
    for (const auto& [node, actors] : by_node) {
        list += fmt::format("{}{} on node {}", list.empty() ? " (" : ", ", grouped(actors), node);
    }
    return list + ")";
}

std::string subject_and_verb(std::uint64_t actors) { return grouped(actors) + (actors == 1 ? " is" : " are"); }

}  // namespace

std::string_view name_of(RootKind kind) noexcept {
    switch (kind) {
    case RootKind::global: return "global";
    case RootKind::hidden_in_actor:
    case RootKind::hidden: return "local, lambda or C++ object";
    case RootKind::timer: return "timer";
    case RootKind::awaiting: return "method that awaits";
    case RootKind::message: return "waiting message";
    case RootKind::argument: return "argument of a message";
    case RootKind::monitor: return "waiting monitor";
    case RootKind::protocol: return "runtime";
    case RootKind::in_transit: return "between nodes";
    case RootKind::uninspected: break;
    }
    return "node not inspected";
}

std::vector<std::string> explain_class(const ClusterHeap& heap, const Retention& retention, std::size_t class_index,
                                       std::size_t most_chains) {
    std::map<NodeId, std::uint64_t> by_node;
    std::uint64_t actors = 0;
    std::uint64_t garbage = 0;
    for (std::uint32_t object = 0; object < heap.size(); ++object) {
        const HeapObject& found = heap.at(object);
        if (found.kind != ObjectKind::actor || found.class_index != class_index) continue;
        ++by_node[heap.node_of(object)];
        ++actors;
        garbage += static_cast<std::uint64_t>(!retention.is_held(object));
    }
    std::vector<std::string> lines{
        fmt::format("{}: {}{}", heap.classes()[class_index], counted(actors, "actor"), describe_spread(by_node))};

    const std::vector<RetainedGroup> groups = retention.groups_of(class_index);
    std::uint64_t unexplained = actors - garbage;
    for (const RetainedGroup& group : std::span(groups).first(std::min(groups.size(), most_chains))) {
        const Chain chain = retention.chain_to(group.example);
        const bool has_longer = group.most_references >= chain.links.size();
        lines.push_back(fmt::format(
            "  {} held like this{}:", subject_and_verb(group.actors),
            has_longer ? ", or further along the same slots, up to " + counted(group.most_references, "reference")
                       : ""));
        add_chain(heap, chain, lines);
        unexplained -= group.actors;
    }
    if (unexplained != 0) {
        lines.push_back(fmt::format("  {} held in {}.", subject_and_verb(unexplained),
                                    counted(groups.size() - most_chains, "other way")));
    }
    if (garbage != 0) {
        lines.push_back(fmt::format("  {} garbage awaiting collection: no root leads to {}.", subject_and_verb(garbage),
                                    garbage == 1 ? "it" : "them"));
    }
    return lines;
}

}  // namespace mosaic::detail
