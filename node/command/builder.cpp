#include "node/command/builder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <tuple>

#include "compiler/cpp_messages.hpp"
#include "compiler/translate.hpp"
#include "node/command/compilers.hpp"
#include "node/command/depfile.hpp"
#include "node/command/libraries.hpp"
#include "node/command/process.hpp"
#include "node/command/stamp.hpp"
#include "node/command/toolchain.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail::command {
namespace {

namespace fs = std::filesystem;

/// The files of a build lie beside its binary.
fs::path beside(const fs::path& binary, std::string_view suffix) { return fs::path(binary).concat(suffix); }

/// A quoted include looks beside the translation first, so its name is one that no program includes.
fs::path translation_of(const fs::path& binary) { return beside(binary, ".translated.cpp"); }

Descriptor create_file(const fs::path& path) {
    return Descriptor(
        checked(::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600), "write " + path.string()));
}

compiler::Translation translate_or_fail(const fs::path& source) {
    compiler::Translation translation =
        compiler::translate(source.string(), read_file(source), compiler::read_from_disk);
    std::ignore = write_all(STDERR_FILENO, translation.diagnostics);
    if (!translation.ok) throw BuildFailed();
    return translation;
}

/// Where quoted includes are looked for: beside the program, and then beside the files that it imports.
std::vector<fs::path> folders_of(const fs::path& source, const std::vector<std::string>& imported_paths) {
    std::vector<fs::path> folders{fs::absolute(source).parent_path()};
    for (const std::string& path : imported_paths) {
        fs::path folder = fs::absolute(path).parent_path();
        if (std::ranges::find(folders, folder) == folders.end()) folders.push_back(std::move(folder));
    }
    return folders;
}

class ProgramBuild {
public:
    ProgramBuild(const fs::path& source, BuildOptions options)
        : source_(source),
          translation_(translate_or_fail(source)),
          source_folders_(folders_of(source, translation_.imported_paths)),
          options_(std::move(options)),
          library_flags_(library_flags(options_)),
          toolchain_(configured_toolchain()),
          compiler_(compiler_command(variable_value("CXX").value_or(toolchain_.compiler), "C++", "CXX")),
          c_compiler_(c_compiler_command(options_, compiler_)) {}

    [[nodiscard]] std::string key() const;
    [[nodiscard]] std::vector<fs::path> compile(const fs::path& binary) const;

private:
    [[nodiscard]] std::vector<std::string> compile_command(const fs::path& file) const;
    [[nodiscard]] std::vector<std::string> link_words() const;
    [[nodiscard]] std::vector<std::string> sanitizer_link_flags(const fs::path& binary) const;
    [[nodiscard]] std::vector<fs::path> library_folders(const fs::path& binary) const;
    [[nodiscard]] std::string ask_compiler(const char* question, const fs::path& binary) const;
    /// Runs a command that compiles `file`. Returns the files whose content or absence mattered.
    [[nodiscard]] std::vector<fs::path> run_tracked(std::vector<std::string> words, const fs::path& file,
                                                    const fs::path& binary) const;
    void run_compiler(std::vector<std::string> words, const fs::path& binary, int output) const;

    fs::path source_;
    compiler::Translation translation_;
    std::vector<fs::path> source_folders_;
    BuildOptions options_;
    std::vector<std::string> library_flags_;
    Toolchain toolchain_;
    std::vector<std::string> compiler_;
    std::vector<std::string> c_compiler_;
};

std::vector<std::string> ProgramBuild::compile_command(const fs::path& file) const {
    const bool is_c = kind_of(file) == FileKind::c_source;
    std::vector<std::string> words = is_c ? c_compiler_ : compiler_;
    for (const std::string& flag : toolchain_.compile_flags) {
        if (!is_c || !flag.starts_with("-std=")) words.push_back(flag);
    }
    append(words, code_flags(options_));
    if (is_c) append(words, std::array{"-x", "c"});
    for (const fs::path& folder : source_folders_) append(words, std::array<std::string, 2>{"-iquote", folder});
    words.push_back(file);
    return words;
}

std::vector<std::string> ProgramBuild::link_words() const {
    std::vector<std::string> words = toolchain_.link_flags;
    append(words, library_flags_);
    append(words, toolchain_.libraries);
    return words;
}

// The translation stands for the source, the files it imports and the translator.
std::string ProgramBuild::key() const {
    std::vector<std::string> parts = compile_command("");
    append(parts, link_words());
    append(parts, options_.extra_files);
    append(parts, c_compiler_);
    parts.push_back(translation_.cpp);
    parts.push_back(source_);
    for (const std::vector<std::string>& compiler : {compiler_, c_compiler_}) {
        for (const std::string& word : compiler) {
            if (const std::optional<fs::path> executable = find_executable(word))
                parts.push_back(stamp_of(*executable));
        }
    }
    bool may_have_relative_paths = source_.is_relative() || compiler_.size() > 1 || c_compiler_.size() > 1;
    for (const char* const name : compiler_variables) {
        parts.push_back(variable_value(name).value_or(""));
        may_have_relative_paths = may_have_relative_paths || has_relative_entry(parts.back());
    }
    if (may_have_relative_paths) parts.push_back(fs::current_path());
    return cache_key(parts);
}

void ProgramBuild::run_compiler(std::vector<std::string> words, const fs::path& binary, int output) const {
    Invocation compiler;
    compiler.executable = words.front();
    compiler.arguments = std::move(words);
    compiler.environment = current_environment();
    // The temporary files of a killed compiler are then evicted with the build.
    compiler.environment["TMPDIR"] = binary.parent_path();
    compiler.standard_descriptors[STDOUT_FILENO] = output;
    // Messages are recognised by their English words.
    compiler.environment["LANGUAGE"] = "C";
    const fs::path log = beside(binary, ".messages");
    const Descriptor messages = create_file(log);
    compiler.standard_descriptors[STDERR_FILENO] = messages.number();
    const bool has_succeeded = run_with_descendants(compiler);
    std::string text = read_file(log);
    fs::remove(log);
    if (!variable_value("MOSAIC_RAW_ERRORS")) {
        text = compiler::condense_cpp_messages(text, translation_.name_prefix, compiler::read_from_disk);
    }
    std::ignore = write_all(STDERR_FILENO, text);
    if (!has_succeeded) {
        report(fmt::format("cannot build {}", source_.string()));
        throw BuildFailed();
    }
}

std::string ProgramBuild::ask_compiler(const char* question, const fs::path& binary) const {
    const fs::path answer = beside(binary, ".answer");
    const Descriptor output = create_file(answer);
    std::vector<std::string> words = compiler_;
    words.emplace_back(question);
    run_compiler(std::move(words), binary, output.number());
    return read_file(answer);
}

// Clang would link its sanitizers statically. Their operator new would then replace the one that the collector counts
// by, and a simulation would swap their state along with each node's globals.
std::vector<std::string> ProgramBuild::sanitizer_link_flags(const fs::path& binary) const {
    if (!options_.sanitizers || ask_compiler("--version", binary).find("clang") == std::string::npos) return {};
    const std::string resources = ask_compiler("-print-resource-dir", binary);
    std::vector<std::string> flags = run_path_flags(fs::path(resources.substr(0, resources.find('\n'))) / "lib/linux");
    append(flags, std::array{"-shared-libsan", "-frtlib-add-rpath"});
    return flags;
}

std::vector<fs::path> ProgramBuild::library_folders(const fs::path& binary) const {
    std::vector<fs::path> folders = options_.library_folders;
    // The last line of the answer is "libraries: =A:B", in the user's language.
    const std::vector<std::string> lines = split(ask_compiler("-print-search-dirs", binary), '\n');
    if (!lines.empty()) append(folders, split(lines.back().substr(lines.back().find('=') + 1), ':'));
    append(folders, split(variable_value("LIBRARY_PATH").value_or(""), ':'));
    folders.emplace_back("/usr/local/lib");
    return folders;
}

std::vector<fs::path> ProgramBuild::run_tracked(std::vector<std::string> words, const fs::path& file,
                                                const fs::path& binary) const {
    const fs::path cpp_file = translation_of(binary);
    const fs::path depfile = beside(binary, ".translated.d");
    append(words, std::array<std::string, 5>{"-MD", "-MT", "program", "-MF", depfile});
    run_compiler(std::move(words), binary, STDERR_FILENO);

    std::vector<fs::path> inputs = parse_depfile(read_file(depfile));
    fs::remove(depfile);
    std::erase_if(inputs, [&](const fs::path& input) { return input.filename() == cpp_file.filename(); });
    // A header that is not there was removed meanwhile, or has a name that make's syntax cannot carry. Listing the
    // translation, which is newer than the start of the build, keeps such a binary from being reused.
    if (!std::ranges::all_of(inputs, [](const fs::path& input) { return exists(input); })) {
        write_file(cpp_file, translation_.cpp);
        inputs.push_back(cpp_file);
    }
    std::vector<fs::path> folders = source_folders_;
    if (file != cpp_file) folders.insert(folders.begin(), file.parent_path());
    append(folders, options_.include_folders);
    append(inputs, shadowing_paths(std::move(folders), inputs));
    return inputs;
}

std::vector<fs::path> ProgramBuild::compile(const fs::path& binary) const {
    const fs::path cpp_file = translation_of(binary);
    write_file(cpp_file, translation_.cpp);

    std::vector<fs::path> inputs = options_.extra_files;
    std::vector<fs::path> objects;
    std::vector<fs::path> linker_inputs;
    for (const fs::path& file : options_.extra_files) {
        if (kind_of(file) == FileKind::linker_input) {
            linker_inputs.push_back(file);
            continue;
        }
        objects.push_back(beside(binary, fmt::format(".{}.o", objects.size())));
        std::vector<std::string> words = compile_command(file);
        append(words, std::array<std::string, 3>{"-c", "-o", objects.back()});
        append(inputs, run_tracked(std::move(words), file, binary));
    }

    std::vector<std::string> words = compile_command(cpp_file);
    // An archive serves only what comes before it.
    append(words, objects);
    append(words, linker_inputs);
    append(words, link_words());
    append(words, sanitizer_link_flags(binary));
    append(words, std::array<std::string, 2>{"-o", binary});
    append(inputs, run_tracked(std::move(words), cpp_file, binary));
    for (const fs::path& object : objects) fs::remove(object);

    if (!options_.libraries.empty()) append(inputs, library_candidates(options_.libraries, library_folders(binary)));
    append(inputs, toolchain_.libraries);
    inputs.push_back(toolchain_.precompiled_header);
    return inputs;
}

}  // namespace

std::string translate_file(const fs::path& source) { return translate_or_fail(source).cpp; }

CachedBinary build_program(const fs::path& source, const BuildOptions& options) {
    constexpr std::size_t max_name_bytes = 64;
    const ProgramBuild build(source, options);
    return Cache::from_environment().obtain(build.key(), source.stem().string().substr(0, max_name_bytes),
                                            [&](const fs::path& binary) { return build.compile(binary); });
}

void build_to(const fs::path& source, const BuildOptions& options, const fs::path& output) {
    std::error_code absent;
    const auto is_output = [&](const fs::path& input) { return fs::equivalent(input, output, absent); };
    const FileKind kind = kind_of(output);
    if (kind == FileKind::mosaic_source || kind == FileKind::c_source || kind == FileKind::cpp_source ||
        is_output(source) || std::ranges::any_of(options.extra_files, is_output)) {
        throw UsageError(fmt::format("-o '{}': the binary would take the place of a source file", output.string()));
    }
    const CachedBinary binary = build_program(source, options);
    // As a linker does: a binary that is running cannot be overwritten, and a device must not be removed.
    if (fs::is_regular_file(output, absent)) fs::remove(output, absent);
    write_file(output, read_file(binary.path), 0777);
}

}  // namespace mosaic::detail::command
