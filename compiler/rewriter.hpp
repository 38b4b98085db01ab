#pragma once

#include <string>

#include "compiler/analysis.hpp"
#include "compiler/writer.hpp"

namespace mosaic::detail::compiler {

/// The changes that turn mosaic's expressions and members into C++ where they stand.
Edits rewrite(const Analysis& analysis);

/// For a member under an undecided `#if`: a macro that is defined if the member is compiled. Otherwise empty.
std::string presence_macro(const Analysis& analysis, const Member& member);

}  // namespace mosaic::detail::compiler
