#include "node/command/libraries.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "node/settings/settings.hpp"

namespace mosaic::detail::command {
namespace {

namespace fs = std::filesystem;

/// A run path has no way to escape its separator or the loader's variables.
bool fits_run_path(const fs::path& folder) {
    constexpr std::array special = {":", "${", "$ORIGIN", "$LIB", "$PLATFORM"};
    return std::ranges::none_of(special,
                                [&](const char* text) { return folder.native().find(text) != std::string::npos; });
}

void refuse_shared_libraries_in(const fs::path& folder, std::span<const std::string> libraries) {
    for (const fs::path& file : library_candidates(libraries, {&folder, 1})) {
        if (file.extension() == ".a" || !fs::exists(file)) continue;
        throw UsageError(fmt::format("-L '{}': the program could not load {} from a path with ':' or '$' in it",
                                     folder.string(), file.filename().string()));
    }
}

}  // namespace

std::vector<std::string> run_path_flags(const fs::path& folder) {
    // -Wl would split the folder at its commas. The older tag also serves the libraries that a library needs.
    return {"-Wl,--disable-new-dtags", "-Xlinker", "-rpath", "-Xlinker", folder};
}

std::vector<std::string> library_flags(const BuildOptions& options) {
    std::vector<std::string> flags;
    for (const fs::path& folder : options.library_folders) {
        flags.push_back("-L" + folder.string());
        if (fits_run_path(folder)) {
            std::ranges::move(run_path_flags(folder), std::back_inserter(flags));
        } else {
            refuse_shared_libraries_in(folder, options.libraries);
        }
    }
    for (const std::string& library : options.libraries) flags.push_back("-l" + library);
    return flags;
}

std::vector<fs::path> library_candidates(std::span<const std::string> libraries, std::span<const fs::path> folders) {
    std::vector<fs::path> files;
    for (const fs::path& folder : folders) {
        for (const std::string& library : libraries) {
            if (library.starts_with(':')) {
                files.push_back(folder / library.substr(1));
            } else {
                files.push_back(folder / fmt::format("lib{}.so", library));
                files.push_back(folder / fmt::format("lib{}.a", library));
            }
        }
    }
    return files;
}

}  // namespace mosaic::detail::command
