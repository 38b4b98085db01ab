#pragma once

#include <string>

namespace mosaic::detail {

/// The secret in a file, without the line ends that follow it. Throws `UsageError`.
std::string read_secret(const std::string& path);

}  // namespace mosaic::detail
