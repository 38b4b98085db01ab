#include "node/command/builder.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <tuple>

#include "compiler/translate.hpp"
#include "node/command/depfile.hpp"
#include "node/command/process.hpp"
#include "node/command/stamp.hpp"
#include "node/command/toolchain.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail::command {
namespace {

namespace fs = std::filesystem;

/// The variables through which GCC, Clang or the linker can be led to make another binary from the same command.
constexpr std::array compiler_variables = {"CPATH",         "CPLUS_INCLUDE_PATH", "LIBRARY_PATH",     "LD_RUN_PATH",
                                           "COMPILER_PATH", "GCC_EXEC_PREFIX",    "SOURCE_DATE_EPOCH"};

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> words;
    while (!text.empty()) {
        const std::string_view word = text.substr(0, text.find(separator));
        if (!word.empty()) words.emplace_back(word);
        text.remove_prefix(std::min(word.size() + 1, text.size()));
    }
    return words;
}

/// An empty entry of a search path stands for the current folder.
bool has_relative_entry(std::string_view search_path) {
    if (search_path.empty()) return false;
    const auto absolute_entries =
        std::ranges::count_if(split(search_path, ':'), [](const std::string& entry) { return entry.starts_with('/'); });
    return absolute_entries != std::ranges::count(search_path, ':') + 1;
}

template <class Item, class Items>
void append(std::vector<Item>& list, const Items& items) {
    list.insert(list.end(), items.begin(), items.end());
}

std::optional<fs::path> find_executable(const std::string& name) {
    const auto usable = [](const fs::path& file) { return ::access(file.c_str(), X_OK) == 0 && !is_directory(file); };
    if (name.find('/') != std::string::npos) return usable(name) ? std::optional(fs::absolute(name)) : std::nullopt;
    for (const fs::path folder : split(variable_value("PATH").value_or("/usr/bin:/bin"), ':')) {
        if (usable(folder / name)) return fs::absolute(folder / name);
    }
    return std::nullopt;
}

/// CXX may hold several words, as in "ccache g++". The first comes back as an absolute path.
std::vector<std::string> compiler_command(const Toolchain& toolchain) {
    const std::string given = variable_value("CXX").value_or(toolchain.compiler);
    std::vector<std::string> words = find_executable(given) ? std::vector{given} : split(given, ' ');
    const std::optional<fs::path> executable = words.empty() ? std::nullopt : find_executable(words.front());
    if (!executable) throw UsageError(fmt::format("cannot find the C++ compiler '{}'; set CXX to one", given));
    words.front() = *executable;
    return words;
}

/// A header that appeared in an earlier folder of the search path would take the place of one that was included.
std::vector<fs::path> shadowing_paths(const fs::path& source_folder, const std::vector<fs::path>& headers) {
    std::vector<fs::path> folders{source_folder};
    for (const char* const name : {"CPATH", "CPLUS_INCLUDE_PATH"}) {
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

class ProgramBuild {
public:
    explicit ProgramBuild(const fs::path& source)
        : source_(source),
          source_folder_(fs::absolute(source).parent_path()),
          cpp_(translate_file(source)),
          toolchain_(configured_toolchain()),
          compiler_(compiler_command(toolchain_)) {}

    [[nodiscard]] std::string key() const;
    [[nodiscard]] std::vector<fs::path> compile(const fs::path& binary) const;

private:
    [[nodiscard]] std::vector<std::string> command(const fs::path& cpp_file) const;

    fs::path source_;
    fs::path source_folder_;
    std::string cpp_;
    Toolchain toolchain_;
    std::vector<std::string> compiler_;
};

std::vector<std::string> ProgramBuild::command(const fs::path& cpp_file) const {
    std::vector<std::string> words = compiler_;
    append(words, toolchain_.compile_flags);
    append(words, std::array<std::string, 3>{"-iquote", source_folder_, cpp_file});
    append(words, toolchain_.link_flags);
    append(words, toolchain_.libraries);
    return words;
}

// The translation stands for the source, the files it imports and the translator.
std::string ProgramBuild::key() const {
    std::vector<std::string> parts = command("");
    parts.push_back(cpp_);
    parts.push_back(source_);
    for (const std::string& word : compiler_) {
        if (const std::optional<fs::path> executable = find_executable(word)) parts.push_back(stamp_of(*executable));
    }
    bool may_have_relative_paths = source_.is_relative() || compiler_.size() > 1;
    for (const char* const name : compiler_variables) {
        parts.push_back(variable_value(name).value_or(""));
        may_have_relative_paths = may_have_relative_paths || has_relative_entry(parts.back());
    }
    if (may_have_relative_paths) parts.push_back(fs::current_path());
    return cache_key(parts);
}

std::vector<fs::path> ProgramBuild::compile(const fs::path& binary) const {
    // A quoted include looks beside this file first, so its name is one that no program includes.
    const fs::path cpp_file = fs::path(binary).concat(".translated.cpp");
    const fs::path depfile = fs::path(binary).concat(".translated.d");
    write_file(cpp_file, cpp_);

    Invocation compiler;
    compiler.executable = compiler_.front();
    compiler.arguments = command(cpp_file);
    append(compiler.arguments, std::array<std::string, 7>{"-o", binary, "-MD", "-MT", "program", "-MF", depfile});
    compiler.environment = current_environment();
    // The temporary files of a killed compiler are then evicted with the build.
    compiler.environment["TMPDIR"] = binary.parent_path();
    compiler.standard_descriptors[STDOUT_FILENO] = STDERR_FILENO;
    if (!run_with_descendants(compiler)) {
        report(fmt::format("cannot build {}", source_.string()));
        throw BuildFailed();
    }

    std::vector<fs::path> inputs = parse_depfile(read_file(depfile));
    fs::remove(depfile);
    std::erase_if(inputs, [&](const fs::path& input) { return input.filename() == cpp_file.filename(); });
    // A header that is not there was removed meanwhile, or has a name that make's syntax cannot carry. Listing the
    // translation, which is newer than the start of the build, keeps such a binary from being reused.
    if (!std::ranges::all_of(inputs, [](const fs::path& input) { return exists(input); })) {
        write_file(cpp_file, cpp_);
        inputs.push_back(cpp_file);
    }
    append(inputs, shadowing_paths(source_folder_, inputs));
    append(inputs, toolchain_.libraries);
    inputs.push_back(toolchain_.precompiled_header);
    return inputs;
}

}  // namespace

std::string translate_file(const fs::path& source) {
    compiler::Translation translation = compiler::translate(source.string(), read_file(source));
    std::ignore = write_all(STDERR_FILENO, translation.diagnostics);
    if (!translation.ok) throw BuildFailed();
    return std::move(translation.cpp);
}

CachedBinary build_program(const fs::path& source) {
    constexpr std::size_t max_name_bytes = 64;
    const ProgramBuild build(source);
    return Cache::from_environment().obtain(build.key(), source.stem().string().substr(0, max_name_bytes),
                                            [&](const fs::path& binary) { return build.compile(binary); });
}

void build_to(const fs::path& source, const fs::path& output) {
    std::error_code absent;
    if (output.extension() == ".mos" || fs::equivalent(source, output, absent)) {
        throw UsageError(fmt::format("-o '{}': the binary would take the place of a source file", output.string()));
    }
    const CachedBinary binary = build_program(source);
    // As a linker does: a binary that is running cannot be overwritten, and a device must not be removed.
    if (fs::is_regular_file(output, absent)) fs::remove(output, absent);
    write_file(output, read_file(binary.path), 0777);
}

}  // namespace mosaic::detail::command
