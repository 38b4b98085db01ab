#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "compiler/file_reader.hpp"
#include "compiler/hints.hpp"
#include "compiler/preprocessor.hpp"

namespace mosaic::detail::compiler {

struct Translation {
    /// One C++20 translation unit, with its own `main`. Empty unless `ok`.
    std::string cpp;
    /// Errors, rendered for standard error. Empty if `ok`.
    std::string diagnostics;
    std::vector<std::string> imported_paths;
    /// What the names in generated code start with.
    std::string name_prefix;
    bool ok = false;
    Hints hints{};
};

/// Translates the bytes of a .mos file. `path` names it in diagnostics and `#line`, and its imports are relative to it.
/// Without `preprocess`, macros are taken for functions.
Translation translate(const std::string& path, std::string_view file_bytes, const FileReader& read = read_nothing,
                      const Preprocessor& preprocess = {});

}  // namespace mosaic::detail::compiler
