#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace mosaic::detail::command {

/// What it takes to build a program that fits the runtime libraries.
struct Toolchain {
    std::string compiler;
    std::vector<std::string> compile_flags;
    std::vector<std::string> link_flags;
    /// In link order.
    std::vector<std::filesystem::path> libraries;
    /// The compiler finds it through `compile_flags`, but leaves it out of its list of dependencies.
    std::filesystem::path precompiled_header;
};

/// The toolchain that CMake found, with the files of the installation or build folder that this command lies in.
/// Throws UsageError if some are missing.
Toolchain configured_toolchain();

}  // namespace mosaic::detail::command
