// What is made of heap graphs that no small program would give.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "node/observer/class_graph.hpp"
#include "runtime/cluster/items.hpp"
#include "runtime/inspection/retention_report.hpp"

namespace mosaic::detail {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

/// A global holds the first. Each holds the next, by the two slots in turn, and the last is of the second class.
HeapGraph zigzag(std::uint32_t length) {
    HeapGraph graph{{"Step", "End"}, {".left", ".right"}, {}, {}, {{0, no_label, RootKind::global}}, {}};
    for (std::uint32_t object = 1; object < length; ++object) {
        graph.references.push_back({object, object % 2});
        graph.objects.push_back({object, 0, ObjectKind::actor});
    }
    graph.objects.push_back({length - 1, 1, ObjectKind::actor});
    return graph;
}

std::vector<std::byte> encoded(const HeapGraph& graph) {
    std::vector<std::byte> bytes;
    write_heap_graph(graph,
                     [&](std::span<const std::byte> part) { bytes.insert(bytes.end(), part.begin(), part.end()); });
    return bytes;
}

HeapGraph decoded(std::span<const std::byte> bytes) {
    return read_heap_graph([&] { return std::exchange(bytes, {}); });
}

std::vector<std::string> explained(std::vector<std::optional<HeapGraph>> nodes, std::size_t class_index) {
    const ClusterHeap heap(std::move(nodes));
    return explain_class(heap, Retention(heap), class_index, 5);
}

TEST(HeapGraph, ALongChainLosesItsMiddle) {
    const std::vector<std::string> lines = explained({decoded(encoded(zigzag(100'000)))}, 1);
    EXPECT_EQ(lines.size(), 28U);
    EXPECT_THAT(lines, Contains("    ... 99,976 more references ..."));
    EXPECT_EQ(lines.back(), "    .right -> End on node 0");
}

TEST(HeapGraph, ACycleAcrossNodesIsGarbageOnlyIfAllItsWeightIsInIt) {
    const auto half = [](NodeId here, NodeId there, std::uint64_t weight_out) {
        HeapGraph graph = zigzag(2);
        graph.roots.clear();
        graph.objects[1].kind = ObjectKind::proxy;
        graph.crossings = {{{1, here, here}, weight_out, 0}, {{1, there, there}, 8, 1}};
        return graph;
    };
    EXPECT_THAT(explained({half(0, 1, 8), half(1, 0, 8)}, 0).back(), HasSubstr("2 are garbage"));
    const std::vector<std::string> held = explained({half(0, 1, 8), half(1, 0, 9)}, 0);
    EXPECT_THAT(held, Contains(HasSubstr("on its way between nodes")));
    EXPECT_THAT(held, ::testing::Each(::testing::Not(HasSubstr("garbage"))));
}

TEST(HeapGraph, DamagedBytesAreRefusedOrHarmless) {
    HeapGraph graph = zigzag(3);
    graph.crossings.push_back({{1, 0, 0}, 2, 1});
    const std::vector<std::byte> whole = encoded(graph);
    std::size_t refused = 0;
    for (std::size_t place = 0; place < whole.size(); ++place) {
        EXPECT_THROW(decoded(std::span(whole).first(place)), ProtocolError);
        for (const std::byte wrong : {std::byte{0}, std::byte{3}, std::byte{0xff}}) {
            std::vector<std::byte> damaged = whole;
            damaged[place] = wrong;
            try {
                EXPECT_FALSE(explained({decoded(damaged)}, 1).empty());
            } catch (const ProtocolError&) {
                ++refused;
            }
        }
    }
    EXPECT_GT(refused, whole.size());
}

TEST(HeapGraph, NamesStayText) {
    HeapGraph graph = zigzag(2);
    graph.classes[0] = "\"]; \\N &lt;\x1b";
    const ClusterHeap heap({decoded(encoded(graph))});
    EXPECT_THAT(observer::format_class_graph(heap, Retention(heap), std::nullopt),
                HasSubstr(R"([label="\"]; \\N &amp;lt;?\n1 actor"];)"));
}

}  // namespace
}  // namespace mosaic::detail
