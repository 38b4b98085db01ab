#include "node/command/compilers.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <span>

#include "node/command/system.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail::command {

namespace fs = std::filesystem;

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> words;
    while (!text.empty()) {
        const std::string_view word = text.substr(0, text.find(separator));
        if (!word.empty()) words.emplace_back(word);
        text.remove_prefix(std::min(word.size() + 1, text.size()));
    }
    return words;
}

bool has_relative_entry(std::string_view search_path) {
    if (search_path.empty()) return false;
    const auto absolute_entries =
        std::ranges::count_if(split(search_path, ':'), [](const std::string& entry) { return entry.starts_with('/'); });
    return absolute_entries != std::ranges::count(search_path, ':') + 1;
}

std::optional<fs::path> find_executable(const std::string& name) {
    const auto usable = [](const fs::path& file) { return ::access(file.c_str(), X_OK) == 0 && !is_directory(file); };
    if (name.find('/') != std::string::npos) return usable(name) ? std::optional(fs::absolute(name)) : std::nullopt;
    for (const fs::path folder : split(variable_value("PATH").value_or("/usr/bin:/bin"), ':')) {
        if (usable(folder / name)) return fs::absolute(folder / name);
    }
    return std::nullopt;
}

std::vector<std::string> compiler_command(const std::string& given, const char* language, const char* variable) {
    std::vector<std::string> words = find_executable(given) ? std::vector{given} : split(given, ' ');
    const std::optional<fs::path> executable = words.empty() ? std::nullopt : find_executable(words.front());
    if (!executable)
        throw UsageError(fmt::format("cannot find the {} compiler '{}'; set {} to one", language, given, variable));
    words.front() = *executable;
    return words;
}

std::vector<std::string> c_compiler_command(const BuildOptions& options, const std::vector<std::string>& cpp_compiler) {
    if (std::ranges::count(options.extra_files, FileKind::c_source, kind_of) == 0) return {};
    const std::optional<std::string> given = variable_value("CC");
    if (given) return compiler_command(*given, "C", "CC");
    std::vector<std::string> words = cpp_compiler;
    std::erase_if(words, [](const std::string& word) { return word.starts_with("-std="); });
    return words;
}

bool overrides(const std::vector<std::string>& compiler, std::string_view flag) {
    const auto last = [&](auto is_of_kind) -> std::string_view {
        const auto word = std::find_if(compiler.rbegin(), compiler.rend(), is_of_kind);
        return word == compiler.rend() ? std::string_view() : *word;
    };
    if (flag.starts_with("-O")) return !last([](std::string_view word) { return word.starts_with("-O"); }).empty();
    if (flag == "-g1") {
        const auto is_level = [](std::string_view word) {
            return word == "-g" || word.starts_with("-ggdb") ||
                   (word.size() == 3 && word.starts_with("-g") && word[2] <= '3');
        };
        return !last(is_level).empty();
    }
    if (!flag.starts_with("-std=")) return false;
    const std::string_view standard = last([](std::string_view word) { return word.starts_with("-std="); });
    return standard.starts_with("-std=c++2") || standard.starts_with("-std=gnu++2");
}

std::vector<fs::path> shadowing_paths(std::vector<fs::path> folders, const std::vector<fs::path>& headers) {
    for (const char* const name : {"CPATH", "CPLUS_INCLUDE_PATH", "C_INCLUDE_PATH"}) {
        append(folders, split(variable_value(name).value_or(""), ':'));
    }
    append(folders, std::array{"/usr/local/include", "/usr/include"});
    std::vector<fs::path> paths;
    for (const fs::path& header : headers) {
        for (std::size_t found_in = 1; found_in < folders.size(); ++found_in) {
            const fs::path name = header.lexically_relative(folders[found_in]);
            // The standard library's own headers are included from folders deeper than these.
            if (name.empty() || *name.begin() == ".." || *name.begin() == "c++") continue;
            for (const fs::path& earlier : std::span(folders).first(found_in)) paths.push_back(earlier / name);
        }
    }
    return paths;
}

}  // namespace mosaic::detail::command
