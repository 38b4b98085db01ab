#include "runtime/inspection/heap_graph.hpp"

#include <algorithm>
#include <cstring>
#include <type_traits>

#include "runtime/cluster/items.hpp"
#include "runtime/inspection/wording.hpp"

namespace mosaic::detail {
namespace {

/// The one description of the encoding, for both directions.
template <class Codec, class Value>
void transfer(Codec& codec, Value& value) {
    using Bare = std::remove_const_t<Value>;
    const auto fields = [&](auto&... each) { (transfer(codec, each), ...); };
    if constexpr (std::is_scalar_v<Bare>) {
        codec.bytes(&value, sizeof value);
    } else if constexpr (std::is_same_v<Bare, HeapObject>) {
        fields(value.references_end, value.class_index, value.kind);
    } else if constexpr (std::is_same_v<Bare, HeapReference>) {
        fields(value.target, value.label);
    } else if constexpr (std::is_same_v<Bare, HeapRoot>) {
        fields(value.object, value.detail, value.kind);
    } else if constexpr (std::is_same_v<Bare, HeapCrossing>) {
        fields(value.name.key, value.name.home, value.name.origin, value.weight, value.object);
    } else if constexpr (std::is_same_v<Bare, HeapGraph>) {
        fields(value.classes, value.labels, value.objects, value.references, value.roots, value.crossings);
    } else {
        codec.sequence(value);
    }
}

struct GraphWriter {
    static constexpr std::size_t part_bytes = std::size_t{64} << 10U;

    void bytes(const void* source, std::size_t count) {
        part.append({static_cast<const std::byte*>(source), count});
        if (part.size() >= part_bytes) flush();
    }

    template <class Sequence>
    void sequence(const Sequence& elements) {
        const auto count = static_cast<std::uint32_t>(elements.size());
        transfer(*this, count);
        for (const auto& element : elements) transfer(*this, element);
    }

    void flush() {
        if (!part.empty()) write(part.bytes());
        part.clear();
    }

    const std::function<void(std::span<const std::byte>)>& write;
    ByteBuffer part{};
};

struct GraphReader {
    void bytes(void* destination, std::size_t count) {
        for (std::span rest(static_cast<std::byte*>(destination), count); !rest.empty();) {
            if (is_at_end()) throw ProtocolError("its heap graph ends too soon");
            const std::size_t taken = std::min(rest.size(), part.size());
            std::memcpy(rest.data(), part.data(), taken);
            rest = rest.subspan(taken);
            part = part.subspan(taken);
        }
    }

    /// It grows with what has really come, so a forged count allocates nothing.
    template <class Sequence>
    void sequence(Sequence& elements) {
        std::uint32_t count = 0;
        for (transfer(*this, count); count != 0; --count) {
            elements.push_back({});
            transfer(*this, elements.back());
        }
    }

    bool is_at_end() {
        if (part.empty()) part = read();
        return part.empty();
    }

    const std::function<std::span<const std::byte>()>& read;
    std::span<const std::byte> part{};
};

bool is_consistent(const HeapGraph& graph) {
    const auto exists = [&](std::uint32_t object) {
        return object < graph.objects.size() && graph.objects[object].kind != ObjectKind::vacant;
    };
    const auto is_good_object = [&](const HeapObject& object) {
        return object.kind <= ObjectKind::proxy && object.references_end <= graph.references.size() &&
               (object.kind != ObjectKind::actor || object.class_index < graph.classes.size());
    };
    const auto is_good_reference = [&](const HeapReference& reference) {
        return exists(reference.target) && reference.label < graph.labels.size();
    };
    const auto is_good_root = [&](const HeapRoot& root) {
        const bool has_detail = root.kind == RootKind::hidden_in_actor
                                    ? root.detail < graph.classes.size()
                                    : root.detail == no_label || root.detail < graph.labels.size();
        return exists(root.object) && root.kind <= RootKind::uninspected && has_detail;
    };
    return std::ranges::is_sorted(graph.objects, {}, &HeapObject::references_end) &&
           std::ranges::all_of(graph.objects, is_good_object) &&
           std::ranges::all_of(graph.references, is_good_reference) && std::ranges::all_of(graph.roots, is_good_root) &&
           std::ranges::all_of(graph.crossings, exists, &HeapCrossing::object);
}

}  // namespace

void write_heap_graph(const HeapGraph& graph, const std::function<void(std::span<const std::byte>)>& write) {
    GraphWriter writer{write};
    transfer(writer, graph);
    writer.flush();
}

HeapGraph read_heap_graph(const std::function<std::span<const std::byte>()>& read) {
    HeapGraph graph;
    GraphReader reader{read};
    transfer(reader, graph);
    if (!reader.is_at_end() || !is_consistent(graph)) throw ProtocolError("its heap graph is malformed");
    for (std::vector<std::string>* const names : {&graph.classes, &graph.labels}) {
        for (std::string& name : *names) name = printable(std::move(name));
    }
    return graph;
}

}  // namespace mosaic::detail
