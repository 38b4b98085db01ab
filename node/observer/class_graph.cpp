#include "node/observer/class_graph.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

#include "runtime/inspection/retention_report.hpp"
#include "runtime/inspection/wording.hpp"

namespace mosaic::detail::observer {
namespace {

/// Vertices are numbered as the classes are. These two follow.
enum class Extra : std::uint8_t { streams, elsewhere, count };

struct Population {
    std::uint64_t objects = 0;
    std::uint64_t garbage = 0;
};

struct ArrowWeight {
    std::uint64_t references = 0;
    std::uint64_t between_nodes = 0;
};

std::size_t vertex_of(const ClusterHeap& heap, std::uint32_t object) {
    const HeapObject& found = heap.at(heap.resolve(object));
    if (found.kind == ObjectKind::actor) return found.class_index;
    const Extra extra = found.kind == ObjectKind::stream ? Extra::streams : Extra::elsewhere;
    return heap.classes().size() + static_cast<std::size_t>(extra);
}

std::vector<Population> count_by_vertex(const ClusterHeap& heap, const Retention& retention) {
    std::vector<Population> populations(heap.classes().size() + static_cast<std::size_t>(Extra::count));
    for (std::uint32_t object = 0; object < heap.size(); ++object) {
        if (heap.at(object).kind == ObjectKind::vacant || heap.resolve(object) != object) continue;
        Population& population = populations[vertex_of(heap, object)];
        ++population.objects;
        population.garbage += static_cast<std::uint64_t>(!retention.is_held(object));
    }
    return populations;
}

/// Graphviz gives a meaning to backslashes and to HTML's entities, even in quotes.
std::string dot_string(std::string_view text) {
    std::string quoted = "\"";
    for (const char letter : text) {
        switch (letter) {
        case '\n': quoted += "\\n"; break;
        case '&': quoted += "&amp;"; break;
        case '"':
        case '\\': quoted += '\\'; [[fallthrough]];
        default: quoted += letter;
        }
    }
    return quoted + '"';
}

std::string vertex_label(const ClusterHeap& heap, std::size_t vertex, const Population& population) {
    const std::size_t classes = heap.classes().size();
    if (vertex == classes + static_cast<std::size_t>(Extra::elsewhere)) return "not in the snapshot";
    const std::string garbage = population.garbage != 0 ? "\n" + grouped(population.garbage) + " garbage" : "";
    if (vertex >= classes) return counted(population.objects, "stream") + garbage;
    return heap.classes()[vertex] + "\n" + counted(population.objects, "actor") + garbage;
}

std::string format_roots(const ClusterHeap& heap, const Retention& retention) {
    // An object counts once, and not for a root that is less telling than the one that its chain has.
    std::map<std::string_view, std::map<std::size_t, std::uint64_t>> rooted;
    for (std::uint32_t object = 0; object < heap.size(); ++object) {
        if (heap.resolve(object) != object) continue;
        if (const HeapRoot* const root = retention.root_holding(object)) {
            ++rooted[name_of(root->kind)][vertex_of(heap, object)];
        }
    }
    std::string text;
    std::size_t number = 0;
    for (const auto& [kind, by_vertex] : rooted) {
        text += fmt::format("  root{} [label={}, shape=ellipse, style=filled, fillcolor=gray90];\n", number,
                            dot_string(kind));
        for (const auto& [vertex, objects] : by_vertex) {
            text += fmt::format("  root{} -> class{} [label={}, style=dashed];\n", number, vertex,
                                dot_string(" " + grouped(objects)));
        }
        ++number;
    }
    return text;
}

std::string format_arrows(const ClusterHeap& heap) {
    std::map<std::tuple<std::size_t, std::uint32_t, std::size_t>, ArrowWeight> arrows;
    for (std::uint32_t holder = 0; holder < heap.size(); ++holder) {
        // A proxy's shortcut repeats the reference that its stream has.
        if (heap.at(holder).kind == ObjectKind::proxy) continue;
        heap.for_each_reference(holder, [&](std::uint32_t target, std::uint32_t label) {
            ArrowWeight& weight = arrows[{vertex_of(heap, holder), label, vertex_of(heap, target)}];
            ++weight.references;
            weight.between_nodes += static_cast<std::uint64_t>(heap.at(target).kind == ObjectKind::proxy);
        });
    }
    std::string text;
    for (const auto& [ends, weight] : arrows) {
        const auto& [from, label, to] = ends;
        const std::string remote = weight.between_nodes != 0 ? "\n " + grouped(weight.between_nodes) + " remote" : "";
        text += fmt::format("  class{} -> class{} [label={}];\n", from, to,
                            dot_string(" " + heap.labels()[label] + ": " + grouped(weight.references) + remote));
    }
    return text;
}

}  // namespace

std::string format_class_list(const ClusterHeap& heap, const Retention& retention) {
    const std::vector<Population> populations = count_by_vertex(heap, retention);
    std::vector<std::size_t> order(heap.classes().size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, [&](std::size_t one, std::size_t other) {
        return std::tie(populations[other].objects, one) < std::tie(populations[one].objects, other);
    });
    std::string text = fmt::format("{:>13} {:>13}  {}\n", "ACTORS", "GARBAGE", "CLASS");
    for (const std::size_t index : order) {
        const auto& [actors, garbage] = populations[index];
        if (actors != 0)
            text += fmt::format("{:>13} {:>13}  {}\n", grouped(actors), grouped(garbage), heap.classes()[index]);
    }
    return text;
}

std::string format_class_graph(const ClusterHeap& heap, const Retention& retention,
                               std::optional<std::size_t> highlighted_class) {
    std::string text =
        "digraph classes {\n  node [shape=box, fontname=\"sans-serif\"];\n  edge [fontname=\"sans-serif\", "
        "fontsize=11];\n";
    const std::vector<Population> populations = count_by_vertex(heap, retention);
    for (std::size_t vertex = 0; vertex < populations.size(); ++vertex) {
        if (populations[vertex].objects == 0) continue;
        text += fmt::format("  class{} [label={}{}];\n", vertex,
                            dot_string(vertex_label(heap, vertex, populations[vertex])),
                            vertex == highlighted_class ? ", style=filled, fillcolor=gold" : "");
    }
    return text + format_roots(heap, retention) + format_arrows(heap) + "}\n";
}

}  // namespace mosaic::detail::observer
