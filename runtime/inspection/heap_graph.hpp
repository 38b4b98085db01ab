// One node's objects, references and roots at one moment, as plain data that can leave the node.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <span>
#include <string>
#include <vector>

#include <mosaic/detail/name.hpp>

namespace mosaic::detail {

inline constexpr std::uint32_t no_label = std::numeric_limits<std::uint32_t>::max();

enum class ObjectKind : std::uint8_t {
    vacant,
    actor,
    stream,  ///< Also what stands in for an actor: a tombstone, or one whose creation has yet to arrive.
    proxy,
};

/// Why an object is alive though no other object holds it. Those that explain the most come first.
enum class RootKind : std::uint8_t {
    global,
    timer,  ///< `detail` is the method, as for `awaiting`, `message` and `argument`.
    awaiting,
    hidden_in_actor,  ///< `detail` is the holder's class. Only teardown can find that out.
    hidden,           ///< A count that nothing explains. `detail` is a method that awaits on the node, if any does.
    message,
    argument,
    monitor,
    protocol,
    in_transit,
    uninspected,
};

struct HeapObject {
    /// Its references end here, and begin where those of the object before it end.
    std::uint32_t references_end = 0;
    std::uint16_t class_index = 0;
    ObjectKind kind = ObjectKind::vacant;
};

struct HeapReference {
    std::uint32_t target = 0;
    std::uint32_t label = 0;
};

struct HeapRoot {
    std::uint32_t object = 0;
    /// A label, unless the kind says otherwise.
    std::uint32_t detail = no_label;
    RootKind kind = RootKind::hidden;
};

/// A proxy with its weight or, at the name's home, an object with the weight that is out.
struct HeapCrossing {
    Name name;
    std::uint64_t weight = 0;
    std::uint32_t object = 0;
};

/// Objects are numbered by their headers' indexes.
struct HeapGraph {
    /// These two depend on the program alone. Labels name slots, methods and the runtime's own kinds of reference.
    std::vector<std::string> classes;
    std::vector<std::string> labels;

    std::vector<HeapObject> objects;
    std::vector<HeapReference> references;
    std::vector<HeapRoot> roots;
    std::vector<HeapCrossing> crossings;

    [[nodiscard]] std::span<const HeapReference> references_of(std::uint32_t object) const noexcept {
        const std::uint32_t begin = object == 0 ? 0 : objects[object - 1].references_end;
        return std::span(references).subspan(begin, objects[object].references_end - begin);
    }
};

/// The encoding is the six members in order. Each is a 32-bit count and its elements, and an element is its fields,
/// little-endian and without padding. A string is a count and its bytes.
void write_heap_graph(const HeapGraph& graph, const std::function<void(std::span<const std::byte>)>& write);

/// `read` gives the next bytes, which last until it is called again, and none at the end. Throws `ProtocolError` unless
/// they are one whole graph whose numbers all lead somewhere. Control characters in its names become question marks.
HeapGraph read_heap_graph(const std::function<std::span<const std::byte>()>& read);

}  // namespace mosaic::detail
