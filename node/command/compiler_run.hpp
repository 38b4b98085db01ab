// One run of a compiler, and what its failure means.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "compiler/preprocessor.hpp"

namespace mosaic::detail::command {

struct CompilerRun {
    std::string output;
    std::string messages;
    bool ok = false;
};

/// The first word is a path. Temporary files go to `scratch`. A failure that is not the program's fault is thrown:
/// a lack of space as std::system_error, and a compiler that was killed or ran out of memory as UsageError.
CompilerRun run_compiler(std::vector<std::string> words, const std::filesystem::path& scratch);

/// Preprocesses `text` by `command`, which is a compiler and its flags, and adds the files that it read to `headers`.
/// The text stands in `file` meanwhile, since a quoted include looks beside that first.
compiler::Preprocessed preprocess(std::vector<std::string> command, std::string_view text,
                                  const std::filesystem::path& file, std::vector<std::filesystem::path>& headers);

}  // namespace mosaic::detail::command
