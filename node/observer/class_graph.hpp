// A heap as seen by class.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "runtime/inspection/retention.hpp"

namespace mosaic::detail::observer {

/// A table of the classes that have actors, the commonest first.
std::string format_class_list(const ClusterHeap& heap, const Retention& retention);

/// Graphviz: a box for each class, and an arrow for each slot and each kind of root that leads to it.
std::string format_class_graph(const ClusterHeap& heap, const Retention& retention,
                               std::optional<std::size_t> highlighted_class);

}  // namespace mosaic::detail::observer
