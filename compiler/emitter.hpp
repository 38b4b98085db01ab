#pragma once

#include <string>

#include "compiler/rewriter.hpp"

namespace mosaic::detail::compiler {

/// The whole translation: the prelude, the IDs, the source with an interface in place of each actor, the actors'
/// definitions, and the program's table.
std::string emit(const Analysis& analysis);

}  // namespace mosaic::detail::compiler
