#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace mosaic::detail::command {

/// The prerequisites in the one make rule that a compiler writes for -MD.
std::vector<std::filesystem::path> parse_depfile(std::string_view text);

/// One make rule, in the same syntax.
std::string format_depfile(const std::filesystem::path& target, std::span<const std::filesystem::path> prerequisites);

}  // namespace mosaic::detail::command
