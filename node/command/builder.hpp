// From a .mos file to a binary.
#pragma once

#include <filesystem>
#include <string>

#include "node/command/build_options.hpp"
#include "node/command/cache.hpp"
#include "node/command/program_files.hpp"

namespace mosaic::detail::command {

/// Needs a compiler only if the program awaits. Prints any diagnostics. Throws BuildFailed.
std::string translate_file(const std::filesystem::path& source, const BuildOptions& options);

/// Builds the program unless the cache has it. The options must be resolved. Throws BuildFailed.
CachedBinary build_program(const std::filesystem::path& source, const BuildOptions& options);

/// Builds the program, and copies the binary out of the cache.
void build_to(const std::filesystem::path& source, const BuildOptions& options, const std::filesystem::path& output);

}  // namespace mosaic::detail::command
