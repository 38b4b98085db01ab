#pragma once

#include <cstdio>
#include <string>
#include <string_view>

namespace mosaic::detail {

/// Writes one line to standard error, in mosaic's name and in one piece.
inline void print_error(std::string_view text) {
    const std::string line = std::string("mosaic: ").append(text).append("\n");
    static_cast<void>(std::fwrite(line.data(), 1, line.size(), stderr));
}

}  // namespace mosaic::detail
