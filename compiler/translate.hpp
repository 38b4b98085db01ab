#pragma once

#include <string>
#include <string_view>

namespace mosaic::detail::compiler {

struct Translation {
    /// One C++20 translation unit, with its own `main`. Empty unless `ok`.
    std::string cpp;
    /// Errors, rendered for standard error. Empty if `ok`.
    std::string diagnostics;
    bool ok = false;
};

/// Translates the bytes of a .mos file. `display_path` names it in diagnostics and `#line`; no file is opened.
Translation translate(const std::string& display_path, std::string_view file_bytes);

}  // namespace mosaic::detail::compiler
