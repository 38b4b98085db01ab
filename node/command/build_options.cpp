#include "node/command/build_options.hpp"

#include <fmt/core.h>
#include <strings.h>

#include <algorithm>
#include <cctype>
#include <system_error>

#include "node/settings/settings.hpp"

namespace mosaic::detail::command {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse(std::string_view flag, std::string_view value, std::string_view cause) {
    throw UsageError(fmt::format("{} '{}': {}", flag, value, cause));
}

fs::path resolved_folder(std::string_view flag, const fs::path& folder) {
    if (folder.empty()) refuse(flag, "", "expected a folder");
    std::error_code error;
    fs::path real = fs::canonical(folder, error);
    if (error) refuse(flag, folder.native(), error.message());
    if (!fs::is_directory(real)) refuse(flag, folder.native(), "expected a folder");
    return real;
}

fs::path resolved_file(const fs::path& file) {
    std::error_code error;
    if (!fs::is_regular_file(file, error)) {
        throw UsageError(fmt::format("cannot read {}: {}", file.string(), error ? error.message() : "not a file"));
    }
    return fs::absolute(file);
}

void check_definition(std::string_view definition) {
    const std::string_view name = definition.substr(0, definition.find_first_of("=("));
    const auto is_name_byte = [](unsigned char byte) { return std::isalnum(byte) != 0 || byte == '_' || byte > 0x7f; };
    if (name.empty() || (name.front() >= '0' && name.front() <= '9') || !std::ranges::all_of(name, is_name_byte)) {
        refuse("-D", definition, "expected NAME or NAME=VALUE, where NAME is an identifier");
    }
    if (definition.find_first_of("\r\n") != std::string_view::npos) refuse("-D", name, "a value must be one line");
}

void check_library(std::string_view library) {
    if (library.empty() || library.find('/') != std::string_view::npos) {
        refuse("-l", library, "expected a name, such as z for libz.so; give its folder with -L");
    }
}

void check_sanitizers(const std::string& list) {
    if (list.find_first_not_of("abcdefghijklmnopqrstuvwxyz-,") != std::string::npos ||
        fmt::format(",{},", list).find(",,") != std::string::npos) {
        refuse("--sanitize", list, fmt::format("expected a list such as {}", default_sanitizers));
    }
}

template <class Values>
void add_attached(std::vector<std::string>& words, const char* flag, const Values& values) {
    for (const auto& value : values) words.push_back(flag + std::string(value));
}

}  // namespace

FileKind kind_of(const fs::path& file) {
    const std::string extension = file.extension();
    if (::strcasecmp(extension.c_str(), ".mos") == 0) return FileKind::mosaic_source;
    if (extension == ".c") return FileKind::c_source;
    if (extension == ".cpp" || extension == ".cc" || extension == ".cxx") return FileKind::cpp_source;
    return extension == ".o" || extension == ".a" ? FileKind::linker_input : FileKind::other;
}

bool is_extra_file(const fs::path& file) {
    const FileKind kind = kind_of(file);
    return kind != FileKind::mosaic_source && kind != FileKind::other;
}

BuildOptions resolved(BuildOptions options) {
    for (fs::path& folder : options.include_folders) folder = resolved_folder("-I", folder);
    for (fs::path& folder : options.library_folders) folder = resolved_folder("-L", folder);
    for (fs::path& file : options.extra_files) file = resolved_file(file);
    for (const std::string& library : options.libraries) check_library(library);
    for (const std::string& definition : options.definitions) check_definition(definition);
    if (options.sanitizers) check_sanitizers(*options.sanitizers);
    return options;
}

std::vector<std::string> as_words(const BuildOptions& options) {
    std::vector<std::string> words;
    add_attached(words, "-I", options.include_folders);
    add_attached(words, "-D", options.definitions);
    add_attached(words, "-L", options.library_folders);
    add_attached(words, "-l", options.libraries);
    add_attached(words, "", options.extra_files);
    if (options.openmp) words.emplace_back("-fopenmp");
    if (options.debug) words.emplace_back("--debug");
    if (options.sanitizers) words.push_back("--sanitize=" + *options.sanitizers);
    return words;
}

std::vector<std::string> code_flags(const BuildOptions& options) {
    std::vector<std::string> flags;
    add_attached(flags, "-I", options.include_folders);
    add_attached(flags, "-D", options.definitions);
    if (options.openmp) flags.emplace_back("-fopenmp");
    // An optimiser may remove the very access that a sanitizer would report.
    if (options.debug || options.sanitizers) flags.emplace_back("-O0");
    if (options.debug) flags.emplace_back("-g2");
    if (options.sanitizers) {
        flags.insert(flags.end(), {"-fsanitize=" + *options.sanitizers, "-fno-sanitize-recover=all"});
    }
    return flags;
}

}  // namespace mosaic::detail::command
