#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/file_reader.hpp"
#include "compiler/source.hpp"
#include "compiler/tokens.hpp"

namespace mosaic::detail::compiler {

/// How long a chain of imports can be. GCC has the same limit for includes.
inline constexpr std::size_t max_import_depth = 200;

struct Assembly {
    /// Each file stands just before the first `import` that names it.
    Source source;
    std::vector<std::string> imported_paths;
    /// Rendered. If there are any, `source` is incomplete.
    std::string diagnostics;
};

/// Decodes a file and those that it imports.
Assembly assemble(const std::string& path, std::string_view file_bytes, const FileReader& read);

[[nodiscard]] inline bool starts_import(const Tokens& tokens, TokenIndex at) {
    return tokens[at].is("import") && tokens[at + 1].kind == TokenKind::literal && !tokens.is_qualified(at);
}

}  // namespace mosaic::detail::compiler
