#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace mosaic::detail::command {

/// The prerequisites in the one make rule that a compiler writes for -MD.
std::vector<std::filesystem::path> parse_depfile(std::string_view text);

}  // namespace mosaic::detail::command
