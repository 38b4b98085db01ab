#pragma once

#include <string>
#include <string_view>

#include "compiler/names.hpp"

namespace mosaic::detail::compiler {

/// The start of every translation. It is the only generated code that names anything of the runtime or the standard
/// library, and it comes before the source can define a macro or a declaration of the same name.
std::string prelude(const Names& names);

/// For a translation that starts with the prelude.
std::string_view without_runtime_headers(std::string_view translation);

}  // namespace mosaic::detail::compiler
