#pragma once

#include <filesystem>
#include <string_view>

namespace mosaic::detail::command {

/// Like `write_file`, but a lack of space leaves a regular file as it was, and makes no new one.
/// A pipe or a device is written to. Throws std::system_error.
void replace_file(const std::filesystem::path& path, std::string_view bytes, unsigned mode = 0666);

}  // namespace mosaic::detail::command
