#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace mosaic::detail::compiler {

struct Preprocessed {
    /// What `c++ -E -dD` prints, line markers included. Empty unless `ok`.
    std::string text;
    /// What the preprocessor wrote to standard error.
    std::string diagnostics;
    bool ok = false;
};

/// Runs the C++ preprocessor over `text`, with the compiler, flags and include paths that will compile the
/// translation. The translator itself starts no process, so its caller supplies this. It may be empty.
using Preprocessor = std::function<Preprocessed(std::string_view text)>;

}  // namespace mosaic::detail::compiler
