#pragma once

#include <functional>

#include <mosaic/detail/header.hpp>

#include "runtime/inspection/heap_graph.hpp"

namespace mosaic::detail {

class Node;

/// Reads the whole heap of a node that is between methods, in one go, and changes nothing in it.
///
/// As for a trace, a root is an object whose counter exceeds the references that other objects are seen to hold. Here
/// the node's queues and timers are read too, to say what holds it. `is_in_global` is asked about those that remain.
HeapGraph capture_heap(const Node& node, const std::function<bool(const Header&)>& is_in_global);

}  // namespace mosaic::detail
