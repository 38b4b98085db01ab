#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

namespace mosaic::detail {

/// How many whole cores this process's control groups let it keep busy, if they set a limit. Tests give a `root`.
std::optional<std::size_t> cores_in_quota(const std::filesystem::path& root = "/");

}  // namespace mosaic::detail
