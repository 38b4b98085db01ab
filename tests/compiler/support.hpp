#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "compiler/translate.hpp"

namespace mosaic::detail::compiler {

/// Completes a program, on a line of its own.
inline const std::string main_actor = "\nactor Main { method main() {} };\n";

inline Translation translate(std::string_view source) { return translate("a.mos", source); }

inline std::string repeated(std::string_view text, std::size_t times) {
    std::string result;
    for (std::size_t count = 0; count < times; ++count) result += text;
    return result;
}

/// Repeats `before`, a count and `after`.
inline std::string numbered(const std::string& before, const std::string& after, std::size_t times) {
    std::string result;
    for (std::size_t count = 0; count < times; ++count)
        result.append(before).append(std::to_string(count)).append(after);
    return result;
}

}  // namespace mosaic::detail::compiler
