// Which compilers a build uses, and where they look for files.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "node/command/build_options.hpp"

namespace mosaic::detail::command {

/// The variables through which GCC, Clang or the linker can be led to make another binary from the same command.
inline constexpr std::array compiler_variables = {
    "CPATH",         "CPLUS_INCLUDE_PATH", "LIBRARY_PATH",      "LD_RUN_PATH",
    "COMPILER_PATH", "GCC_EXEC_PREFIX",    "SOURCE_DATE_EPOCH", "C_INCLUDE_PATH"};

template <class Item, class Items>
void append(std::vector<Item>& list, const Items& items) {
    list.insert(list.end(), items.begin(), items.end());
}

/// Leaves out empty words.
std::vector<std::string> split(std::string_view text, char separator);

/// An empty entry of a search path stands for the current folder.
bool has_relative_entry(std::string_view search_path);

std::optional<std::filesystem::path> find_executable(const std::string& name);

/// `given` may hold several words, as in "ccache g++". The first comes back as an absolute path. Throws `UsageError`.
std::vector<std::string> compiler_command(const std::string& given, const char* language, const char* variable);
/// Empty if no file needs one.
std::vector<std::string> c_compiler_command(const BuildOptions& options, const std::vector<std::string>& cpp_compiler);

/// Whether `compiler`'s own words already decide what the toolchain's `flag` would: the optimisation, the debugging
/// information, or a standard that is new enough.
bool overrides(const std::vector<std::string>& compiler, std::string_view flag);

/// A header that appeared in an earlier folder of the search path would take the place of one that was included.
/// `folders` are those that are searched before any that a variable names.
std::vector<std::filesystem::path> shadowing_paths(std::vector<std::filesystem::path> folders,
                                                   const std::vector<std::filesystem::path>& headers);

}  // namespace mosaic::detail::command
