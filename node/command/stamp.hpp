// Tells whether a file has changed without reading it.
#pragma once

#include <chrono>
#include <filesystem>
#include <optional>
#include <string>

namespace mosaic::detail::command {

/// Differs after the file is written, replaced, created or removed.
std::string stamp_of(const std::filesystem::path& file);

/// When the file last changed, by its file system's clock. Unlike a modification time, no program can set it back.
std::optional<std::chrono::nanoseconds> change_time(const std::filesystem::path& file);

}  // namespace mosaic::detail::command
