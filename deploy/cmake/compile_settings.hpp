#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace mosaic::detail::command {

/// The compiler and its flags, from a file that CMake generated. Each line that is not empty is one of these:
///   WORD          one word; the first is the compiler
///   FLAGS:TEXT    a part of a command line, which the shell expands
///   SHELL:TEXT    words with a shell's quotes, as in CMake's compile options
///   HEADER:NAME   a header that is included ahead of the source, with or without its <> or ""
std::vector<std::string> read_compile_settings(const std::filesystem::path& file);

}  // namespace mosaic::detail::command
