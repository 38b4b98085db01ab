#include "runtime/inspection/leak_chains.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <set>

#include "runtime/inspection/heap_capture.hpp"
#include "runtime/inspection/retention_report.hpp"
#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

constexpr std::size_t chains_per_leaked_class = 3;
constexpr std::size_t most_leaked_classes = 20;

/// What is kept refers only to what is kept, or to what a global holds.
HeapGraph part_of(const HeapGraph& whole, const std::function<bool(std::uint32_t)>& is_kept) {
    HeapGraph part{whole.classes, whole.labels, {}, {}, {}, {}};
    for (std::uint32_t object = 0; object < whole.objects.size(); ++object) {
        HeapObject& copy = part.objects.emplace_back();
        if (is_kept(object)) {
            copy = whole.objects[object];
            std::ranges::copy_if(whole.references_of(object), std::back_inserter(part.references), is_kept,
                                 &HeapReference::target);
        }
        copy.references_end = static_cast<std::uint32_t>(part.references.size());
    }
    std::ranges::copy_if(whole.roots, std::back_inserter(part.roots), is_kept, &HeapRoot::object);
    std::ranges::copy_if(whole.crossings, std::back_inserter(part.crossings), is_kept, &HeapCrossing::object);
    return part;
}

}  // namespace

LeakChains::LeakChains(Node& node)
    : node_(node),
      own_(capture_heap(node, [](const Header& /*header*/) { return false; })),
      leaked_(node.options.id == 0 ? node.options.nodes : 0) {}

void LeakChains::name_hidden_holders(std::span<const Release> releases) {
    std::vector<Release> seen;
    for (std::uint32_t holder = 0; holder < own_.objects.size(); ++holder) {
        for (const HeapReference& reference : own_.references_of(holder)) seen.emplace_back(holder, reference.target);
    }
    std::ranges::sort(seen);
    std::vector<Release> hidden;
    std::ranges::set_difference(releases, seen, std::back_inserter(hidden));
    std::ranges::sort(hidden, {}, &Release::second);
    for (HeapRoot& root : own_.roots) {
        const auto release = std::ranges::lower_bound(hidden, root.object, {}, &Release::second);
        if (root.kind != RootKind::hidden || release == hidden.end() || release->second != root.object) continue;
        const HeapObject& holder = own_.objects[release->first];
        if (holder.kind == ObjectKind::actor) root = {root.object, holder.class_index, RootKind::hidden_in_actor};
    }
}

void LeakChains::contribute(const std::function<bool(std::uint32_t)>& has_leaked, std::span<const Release> releases) {
    name_hidden_holders(releases);
    HeapGraph leaked = part_of(std::exchange(own_, {}), has_leaked);
    if (node_.options.id == 0) {
        leaked_[0] = std::move(leaked);
        return;
    }
    ByteBuffer encoded;
    write_heap_graph(leaked, [&](std::span<const std::byte> part) { encoded.append(part); });
    if (encoded.size() > max_argument_bytes) {
        return node_.host.report(
            fmt::format("the leak on node {} is too large to send for its chains: its graph takes "
                        "more than 1 GiB",
                        node_.options.id));
    }
    const Outbox::Filling filling(node_.outbox);
    filling.batch_for(0).bytes.append(encoded.bytes());
    filling.add(0, Remains{static_cast<std::uint32_t>(encoded.size())});
}

void LeakChains::receive(NodeId peer, std::span<const std::byte> encoded) {
    if (leaked_.empty() || leaked_[peer]) throw ProtocolError("it sends the graph of a leak that nobody asked for");
    leaked_[peer] = read_heap_graph([&] { return std::exchange(encoded, {}); });
}

void LeakChains::report() try {
    if (std::ranges::none_of(leaked_, &std::optional<HeapGraph>::has_value)) return;
    const ClusterHeap heap(std::exchange(leaked_, {}));
    const Retention retention(heap);
    std::set<std::uint16_t> classes;
    for (std::uint32_t object = 0; object < heap.size(); ++object) {
        if (heap.at(object).kind == ObjectKind::actor) classes.insert(heap.at(object).class_index);
    }
    std::size_t explained = 0;
    for (const std::uint16_t class_index : classes) {
        if (explained++ == most_leaked_classes) {
            return node_.host.report(fmt::format("leaked classes left out: {}", classes.size() - most_leaked_classes));
        }
        std::vector<std::string> lines = explain_class(heap, retention, class_index, chains_per_leaked_class);
        lines.front().insert(0, "leaked ");
        for (const std::string& line : lines) node_.host.report(line);
    }
} catch (const ProtocolError& error) {
    node_.host.report(fmt::format("the chains of the leak cannot be shown: {}", error.what()));
}

}  // namespace mosaic::detail
