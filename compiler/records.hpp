#pragma once

#include "compiler/diagnostics.hpp"
#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

/// Lists the fields of a record that was parsed like an actor, and reports what an aggregate cannot have.
Record read_record(const Tokens& tokens, const Actor& parsed, Diagnostics& diagnostics);

}  // namespace mosaic::detail::compiler
