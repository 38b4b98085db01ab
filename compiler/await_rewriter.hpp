#pragma once

#include "compiler/analysis.hpp"
#include "compiler/writer.hpp"

namespace mosaic::detail::compiler {

/// Adds the changes to the bodies of methods that await.
void rewrite_awaits(const Analysis& analysis, Edits& edits);

}  // namespace mosaic::detail::compiler
