#pragma once

#include <string>
#include <string_view>

namespace mosaic::detail::compiler {

/// Puts the program's own names in place of the generated ones, which start with `prefix`.
std::string in_own_names(std::string_view text, std::string_view prefix);

/// Says what a C++ compiler's error about generated code means in mosaic. `origin` is the file that it was found in.
std::string reword_error(std::string_view text, std::string_view origin, std::string_view prefix);

/// Whether the file is a header of the runtime, or holds only generated code.
[[nodiscard]] bool belongs_to_mosaic(std::string_view path);

[[nodiscard]] inline bool contains(std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
}

}  // namespace mosaic::detail::compiler
