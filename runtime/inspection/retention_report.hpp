// The words for why actors are alive, which `mosaic inspect` and `--check-leaks` share.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/inspection/retention.hpp"

namespace mosaic::detail {

/// A few words, as in "timer".
std::string_view name_of(RootKind kind) noexcept;

/// Lines without their ends: how many actors the class has and where, the chains of its `most_chains` largest groups,
/// and how many are garbage. All lines but the first are indented.
std::vector<std::string> explain_class(const ClusterHeap& heap, const Retention& retention, std::size_t class_index,
                                       std::size_t most_chains);

}  // namespace mosaic::detail
