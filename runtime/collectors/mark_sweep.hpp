#pragma once

namespace mosaic::detail {

class Node;

/// Finds the garbage cycles within a node and cuts their references, which hands them to the reclaimer.
///
/// A root is an object whose counter exceeds the references that the layout tables explain. That covers exported
/// weight and queued messages, and also IDs in globals, lambdas and plain C++ classes, which no table sees.
void mark_and_sweep(Node& node);

}  // namespace mosaic::detail
