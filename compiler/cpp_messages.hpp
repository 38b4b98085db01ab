#pragma once

#include <string>
#include <string_view>

#include "compiler/file_reader.hpp"
#include "compiler/hints.hpp"

namespace mosaic::detail::compiler {

/// Rewrites what GCC or Clang printed about a translation whose generated names start with `prefix`. Each error is
/// shown once, at a line of the program, in the program's names and without the insides of libraries. Lines that are
/// not a compiler's, such as the linker's, pass through.
std::string condense_cpp_messages(std::string_view output, std::string_view prefix, const FileReader& read,
                                  const Hints& hints = {});

}  // namespace mosaic::detail::compiler
