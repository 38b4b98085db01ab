#pragma once

#include <functional>
#include <string>

namespace mosaic::detail::compiler {

struct FileContent {
    /// Equal for all paths that lead to one file.
    std::string identity;
    std::string bytes;
    /// Why it cannot be read, or empty.
    std::string error;
};

/// The translator's only way to other files.
using FileReader = std::function<FileContent(const std::string& path)>;

/// Reads regular files only, so that an import cannot block on a pipe or read a device for ever.
FileContent read_from_disk(const std::string& path);

/// Finds no file.
FileContent read_nothing(const std::string& path);

}  // namespace mosaic::detail::compiler
