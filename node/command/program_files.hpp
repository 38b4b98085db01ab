#pragma once

#include <exception>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "compiler/translate.hpp"

namespace mosaic::detail::command {

/// The translator or the compiler has rejected the program, and has printed why.
class BuildFailed : public std::exception {};

/// A .mos file and those that it imports, each read once, so that an edit cannot come between two uses.
class ProgramFiles {
public:
    /// Prints any diagnostics. Throws BuildFailed.
    explicit ProgramFiles(const std::filesystem::path& program);

    /// The program's own comes first.
    [[nodiscard]] const std::vector<std::filesystem::path>& paths() const { return paths_; }
    /// With the translator and the preprocessor's answers, these decide the translation.
    [[nodiscard]] std::vector<std::string> names_and_contents() const;

    /// Prints any diagnostics. Throws BuildFailed.
    [[nodiscard]] compiler::Translation translate(const compiler::Preprocessor& preprocess) const;

private:
    std::string bytes_;
    std::vector<std::filesystem::path> paths_;
    std::map<std::string, compiler::FileContent> imports_;
};

}  // namespace mosaic::detail::command
