#pragma once

#include <string>

namespace mosaic::detail {

/// The secret in a file, without the line ends that follow it. Throws `UsageError`.
std::string read_secret(const std::string& path);

/// 256 random bits, as text. Throws `std::system_error`.
std::string new_secret();

}  // namespace mosaic::detail
