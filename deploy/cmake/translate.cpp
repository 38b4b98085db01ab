// usage: translate FILE.mos OUTPUT
//
// The translator alone, for build systems. Beside the C++ in OUTPUT it writes OUTPUT.d, a make rule with the files that
// it read, and OUTPUT.flags, a compiler's response file with the folders of the program's quoted includes.
#include "compiler/translate.hpp"

#include <unistd.h>

#include <cctype>
#include <exception>
#include <filesystem>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "node/command/depfile.hpp"
#include "node/command/system.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail::command {
namespace {

namespace fs = std::filesystem;

/// A build system would fold "link/.." by its letters alone.
fs::path in_real_folder(const fs::path& file) {
    return fs::canonical(fs::absolute(file).parent_path()) / file.filename();
}

std::string include_flags(std::span<const fs::path> sources) {
    std::string flags;
    for (const fs::path& source : sources) {
        flags += "-iquote ";
        for (const char letter : source.parent_path().string()) {
            const bool is_special = letter == '\\' || letter == '\'' || letter == '"' ||
                                    std::isspace(static_cast<unsigned char>(letter)) != 0;
            flags.append(is_special ? 1 : 0, '\\').push_back(letter);
        }
        flags += '\n';
    }
    return flags;
}

int translate_to(const std::string& source, const std::string& output) {
    const compiler::Translation translation = compiler::translate(source, read_file(source), compiler::read_from_disk);
    std::ignore = write_all(STDERR_FILENO, translation.diagnostics);
    if (!translation.ok) return status_usage;
    std::vector<fs::path> sources{in_real_folder(source)};
    for (const std::string& path : translation.imported_paths) sources.push_back(in_real_folder(path));
    write_file(output + ".d", format_depfile(output, sources));
    write_file(output + ".flags", include_flags(sources));
    // Last, because it is what the build system goes by.
    write_file(output, translation.cpp);
    return 0;
}

}  // namespace
}  // namespace mosaic::detail::command

int main(int argc, char** argv) {
    using namespace mosaic::detail;
    try {
        if (argc != 3) throw UsageError("usage: translate FILE.mos OUTPUT");
        return command::translate_to(argv[1], argv[2]);
    } catch (const std::exception& error) {
        command::report(error.what());
        return status_usage;
    }
}
