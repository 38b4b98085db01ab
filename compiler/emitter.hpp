#pragma once

#include <string>

#include "compiler/analysis.hpp"
#include "compiler/writer.hpp"

namespace mosaic::detail::compiler {

/// The whole translation: the prelude, the IDs, the source with an outline in place of each actor, the actors'
/// definitions, and the program's table.
std::string emit(const Analysis& analysis, Edits edits);

}  // namespace mosaic::detail::compiler
