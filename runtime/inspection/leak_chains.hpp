#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "runtime/inspection/heap_graph.hpp"

namespace mosaic::detail {

class Node;

/// Says why the actors that `--check-leaks` reports were alive, as `mosaic inspect` would have. Each node that has a
/// leak sends node 0 the part of its graph that leaked.
class LeakChains {
public:
    /// Holder and target, by header index.
    using Release = std::pair<std::uint32_t, std::uint32_t>;

    /// Captures the heap, so it must come just before teardown.
    explicit LeakChains(Node& node);

    /// `releases` is sorted, and has every reference that teardown found an object to hold.
    void contribute(const std::function<bool(std::uint32_t)>& has_leaked, std::span<const Release> releases);

    // For node 0.

    /// Throws `ProtocolError`.
    void receive(NodeId peer, std::span<const std::byte> encoded);
    /// Once every node has contributed or has no leak.
    void report();

private:
    void name_hidden_holders(std::span<const Release> releases);

    Node& node_;
    HeapGraph own_;
    /// By node.
    std::vector<std::optional<HeapGraph>> leaked_;
};

}  // namespace mosaic::detail
