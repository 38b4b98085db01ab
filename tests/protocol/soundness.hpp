#pragma once

#include <optional>
#include <string_view>

#include "runtime/node.hpp"

namespace mosaic::detail {

/// The first of a heap's invariants that does not hold, if any. They hold whatever peers send, until teardown.
std::optional<std::string_view> find_corruption(const Node& node);

}  // namespace mosaic::detail
