#pragma once

#include "compiler/diagnostics.hpp"
#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

/// Finds the actors, interfaces and records among a file's C++ declarations.
File parse(const Tokens& tokens, Diagnostics& diagnostics);

}  // namespace mosaic::detail::compiler
