// usage: translate FILE.mos OUTPUT SETTINGS
//
// The translator alone, for build systems. Beside the C++ in OUTPUT it writes OUTPUT.d, a make rule with the files that
// it read, and OUTPUT.flags, a compiler's response file with the folders of the program's quoted includes. SETTINGS
// says how OUTPUT will be compiled; see compile_settings.hpp.
#include <cctype>
#include <exception>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "deploy/cmake/compile_settings.hpp"
#include "node/command/compiler_run.hpp"
#include "node/command/depfile.hpp"
#include "node/command/program_files.hpp"
#include "node/command/replace_file.hpp"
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

void translate_to(const std::string& source, const std::string& output, const fs::path& settings) {
    const ProgramFiles files(source);
    std::vector<fs::path> inputs;
    for (const fs::path& path : files.paths()) inputs.push_back(in_real_folder(path));
    write_file(output + ".flags", include_flags(inputs));

    std::vector<fs::path> headers;
    const compiler::Preprocessor run_preprocessor = [&](std::string_view text) {
        std::vector<std::string> command = read_compile_settings(settings);
        command.push_back("@" + output + ".flags");
        return preprocess(std::move(command), text, output + ".draft.translated.cpp", headers);
    };
    const std::string cpp = files.translate(run_preprocessor).cpp;
    for (const fs::path& header : headers) {
        // Make's syntax cannot carry every name.
        if (fs::exists(header)) inputs.push_back(in_real_folder(header));
    }
    write_file(output + ".d", format_depfile(output, inputs));
    // Last and whole, because it is what the build system goes by.
    replace_file(output, cpp);
}

}  // namespace
}  // namespace mosaic::detail::command

int main(int argc, char** argv) {
    using namespace mosaic::detail;
    try {
        if (argc != 4) throw UsageError("usage: translate FILE.mos OUTPUT SETTINGS");
        command::translate_to(argv[1], argv[2], argv[3]);
        return 0;
    } catch (const command::BuildFailed&) {
        return status_usage;
    } catch (const std::exception& error) {
        command::report(error.what());
        return status_usage;
    }
}
