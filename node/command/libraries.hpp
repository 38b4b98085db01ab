// How the libraries of -l are found: by the linker, by the loader, and by the cache.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "node/command/build_options.hpp"

namespace mosaic::detail::command {

/// Makes the binary look for shared libraries in `folder`.
std::vector<std::string> run_path_flags(const std::filesystem::path& folder);

/// Throws UsageError if a shared library lies where the loader cannot be told to look.
std::vector<std::string> library_flags(const BuildOptions& options);

/// Every file in `folders` that the linker would take for one of `libraries`, whether it exists or not.
std::vector<std::filesystem::path> library_candidates(std::span<const std::string> libraries,
                                                      std::span<const std::filesystem::path> folders);

}  // namespace mosaic::detail::command
