#include "node/command/program_files.hpp"

#include <unistd.h>

#include <tuple>

#include "compiler/imports.hpp"
#include "node/command/system.hpp"

namespace mosaic::detail::command {

ProgramFiles::ProgramFiles(const std::filesystem::path& program) : bytes_(read_file(program)), paths_{program} {
    const compiler::Assembly assembly = compiler::assemble(program, bytes_, [&](const std::string& path) {
        return imports_.try_emplace(path, compiler::read_from_disk(path)).first->second;
    });
    std::ignore = write_all(STDERR_FILENO, assembly.diagnostics);
    if (!assembly.diagnostics.empty()) throw BuildFailed();
    paths_.insert(paths_.end(), assembly.imported_paths.begin(), assembly.imported_paths.end());
}

std::vector<std::string> ProgramFiles::names_and_contents() const {
    std::vector<std::string> parts{paths_.front(), bytes_};
    for (const auto& [path, content] : imports_) parts.insert(parts.end(), {path, content.identity, content.bytes});
    return parts;
}

compiler::Translation ProgramFiles::translate(const compiler::Preprocessor& preprocess) const {
    const auto read = [&](const std::string& path) {
        const auto known = imports_.find(path);
        return known == imports_.end() ? compiler::read_from_disk(path) : known->second;
    };
    compiler::Translation translation = compiler::translate(paths_.front(), bytes_, read, preprocess);
    std::ignore = write_all(STDERR_FILENO, translation.diagnostics);
    if (!translation.ok) throw BuildFailed();
    return translation;
}

}  // namespace mosaic::detail::command
