#pragma once

#include <cstddef>

#include "compiler/diagnostics.hpp"
#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

/// A class index has 16 bits, and the runtime keeps the last value for itself.
inline constexpr std::size_t max_actors = 65535;
/// Generated code repeats an actor's name for each member, so this keeps its size linear in the source's.
inline constexpr std::size_t max_actor_name_bytes = 255;

/// Reports declarations that parse but make no program. What needs types is left to the C++ compiler.
void check_declarations(const Tokens& tokens, const File& file, Diagnostics& diagnostics);

/// The method `main` of `Main`, or null.
const Handler* find_entry_point(const Tokens& tokens, const File& file);

}  // namespace mosaic::detail::compiler
