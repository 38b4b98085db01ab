#include "node/command/builder.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <tuple>

#include "compiler/cpp_messages.hpp"
#include "node/command/compiler_run.hpp"
#include "node/command/compilers.hpp"
#include "node/command/depfile.hpp"
#include "node/command/libraries.hpp"
#include "node/command/replace_file.hpp"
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

/// Where quoted includes are looked for: beside the program, and then beside the files that it imports.
std::vector<fs::path> folders_of(const ProgramFiles& files) {
    std::vector<fs::path> folders;
    for (const fs::path& path : files.paths()) {
        fs::path folder = fs::absolute(path).parent_path();
        if (std::ranges::find(folders, folder) == folders.end()) folders.push_back(std::move(folder));
    }
    return folders;
}

class TemporaryFolder {
public:
    TemporaryFolder() {
        const std::string parent = variable_value("TMPDIR").value_or("/tmp");
        std::string name = parent + "/mosaic-XXXXXX";
        if (::mkdtemp(name.data()) == nullptr) throw_errno("write to the temporary folder " + parent);
        path_ = fs::absolute(name);
    }
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;
    ~TemporaryFolder() {
        std::error_code ignored;
        fs::remove_all(path_, ignored);
    }

    [[nodiscard]] const fs::path& path() const { return path_; }

private:
    fs::path path_;
};

class ProgramBuild {
public:
    ProgramBuild(const ProgramFiles& files, BuildOptions options)
        : files_(files),
          source_(files.paths().front()),
          source_folders_(folders_of(files)),
          options_(std::move(options)),
          library_flags_(library_flags(options_)),
          toolchain_(configured_toolchain()),
          compiler_(compiler_command(variable_value("CXX").value_or(toolchain_.compiler), "C++", "CXX")),
          c_compiler_(c_compiler_command(options_, compiler_)) {}

    [[nodiscard]] std::string key() const;
    [[nodiscard]] std::vector<fs::path> compile(const fs::path& binary);
    /// The compiler and its flags, for a file of this kind.
    [[nodiscard]] std::vector<std::string> compile_command(FileKind kind = FileKind::cpp_source) const;

private:
    [[nodiscard]] std::vector<std::string> link_words() const;
    [[nodiscard]] std::vector<std::string> sanitizer_link_flags(const fs::path& binary) const;
    [[nodiscard]] std::vector<fs::path> library_folders(const fs::path& binary) const;
    [[nodiscard]] std::string ask_compiler(const char* question, const fs::path& binary) const;
    /// Runs a command that compiles `file`. Returns the files whose content or absence mattered.
    [[nodiscard]] std::vector<fs::path> run_tracked(std::vector<std::string> words, const fs::path& file,
                                                    const fs::path& binary) const;
    /// The files whose content or absence mattered to a compilation of `file` that read `headers`.
    [[nodiscard]] std::vector<fs::path> inputs_of(const fs::path& file, std::vector<fs::path> headers,
                                                  const fs::path& binary) const;
    /// Shows the compiler's messages, and returns its output. Throws BuildFailed.
    [[nodiscard]] std::string run_or_fail(std::vector<std::string> words, const fs::path& binary) const;

    const ProgramFiles& files_;
    fs::path source_;
    std::vector<fs::path> source_folders_;
    BuildOptions options_;
    std::vector<std::string> library_flags_;
    Toolchain toolchain_;
    std::vector<std::string> compiler_;
    std::vector<std::string> c_compiler_;
    /// Made by `compile`, since it takes a run of the preprocessor, which a cached program should not wait for.
    compiler::Translation translation_;
};

std::vector<std::string> ProgramBuild::compile_command(FileKind kind) const {
    const bool is_c = kind == FileKind::c_source;
    std::vector<std::string> words = is_c ? c_compiler_ : compiler_;
    for (const std::string& flag : toolchain_.compile_flags) {
        const bool is_for_cpp = flag.starts_with("-std=");
        if (!(is_c && is_for_cpp) && !overrides(is_c ? c_compiler_ : compiler_, flag)) words.push_back(flag);
    }
    append(words, code_flags(options_));
    if (is_c) append(words, std::array{"-x", "c"});
    for (const fs::path& folder : source_folders_) append(words, std::array<std::string, 2>{"-iquote", folder});
    return words;
}

std::vector<std::string> ProgramBuild::link_words() const {
    std::vector<std::string> words = toolchain_.link_flags;
    append(words, library_flags_);
    append(words, toolchain_.libraries);
    return words;
}

std::string ProgramBuild::key() const {
    std::vector<std::string> parts = compile_command();
    append(parts, link_words());
    append(parts, options_.extra_files);
    append(parts, c_compiler_);
    append(parts, files_.names_and_contents());
    // This stands for the translator.
    parts.push_back(stamp_of("/proc/self/exe"));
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

std::string ProgramBuild::run_or_fail(std::vector<std::string> words, const fs::path& binary) const {
    CompilerRun run = run_compiler(std::move(words), binary.parent_path());
    if (!variable_value("MOSAIC_RAW_ERRORS")) {
        run.messages = compiler::condense_cpp_messages(run.messages, translation_.name_prefix, compiler::read_from_disk,
                                                       translation_.hints);
    }
    std::ignore = write_all(STDERR_FILENO, run.messages);
    if (run.ok) return std::move(run.output);
    std::ignore = write_all(STDERR_FILENO, run.output);
    report(fmt::format("cannot build {}", source_.string()));
    throw BuildFailed();
}

std::string ProgramBuild::ask_compiler(const char* question, const fs::path& binary) const {
    std::vector<std::string> words = compiler_;
    words.emplace_back(question);
    return run_or_fail(std::move(words), binary);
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
    const fs::path depfile = beside(binary, ".translated.d");
    append(words, std::array<std::string, 5>{"-MD", "-MT", "program", "-MF", depfile});
    std::ignore = write_all(STDERR_FILENO, run_or_fail(std::move(words), binary));
    std::vector<fs::path> headers = parse_depfile(read_file(depfile));
    fs::remove(depfile);
    return inputs_of(file, std::move(headers), binary);
}

std::vector<fs::path> ProgramBuild::inputs_of(const fs::path& file, std::vector<fs::path> headers,
                                              const fs::path& binary) const {
    const fs::path cpp_file = translation_of(binary);
    std::vector<fs::path> inputs = std::move(headers);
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

std::vector<fs::path> ProgramBuild::compile(const fs::path& binary) {
    const fs::path cpp_file = translation_of(binary);
    std::vector<fs::path> headers;
    translation_ =
        files_.translate([&](std::string_view text) { return preprocess(compile_command(), text, cpp_file, headers); });
    write_file(cpp_file, translation_.cpp);

    std::vector<fs::path> inputs = inputs_of(cpp_file, std::move(headers), binary);
    append(inputs, options_.extra_files);
    std::vector<fs::path> objects;
    std::vector<fs::path> linker_inputs;
    for (const fs::path& file : options_.extra_files) {
        if (kind_of(file) == FileKind::linker_input) {
            linker_inputs.push_back(file);
            continue;
        }
        objects.push_back(beside(binary, fmt::format(".{}.o", objects.size())));
        std::vector<std::string> words = compile_command(kind_of(file));
        append(words, std::array<std::string, 4>{file, "-c", "-o", objects.back()});
        append(inputs, run_tracked(std::move(words), file, binary));
    }

    std::vector<std::string> words = compile_command();
    words.push_back(cpp_file);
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
    std::ranges::sort(inputs);
    inputs.erase(std::ranges::unique(inputs).begin(), inputs.end());
    return inputs;
}

}  // namespace

std::string translate_file(const fs::path& source, const BuildOptions& options) {
    const ProgramFiles files(source);
    const auto run_preprocessor = [&](std::string_view text) {
        try {
            const TemporaryFolder folder;
            std::vector<fs::path> headers;
            return preprocess(ProgramBuild(files, options).compile_command(), text,
                              translation_of(folder.path() / "program"), headers);
        } catch (const std::runtime_error& error) {
            return compiler::Preprocessed{.text = {}, .diagnostics = fmt::format("mosaic: {}\n", error.what())};
        }
    };
    return files.translate(run_preprocessor).cpp;
}

CachedBinary build_program(const fs::path& source, const BuildOptions& options) {
    constexpr std::size_t max_name_bytes = 64;
    const ProgramFiles files(source);
    ProgramBuild build(files, options);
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
    replace_file(output, read_file(binary.path), 0777);
}

}  // namespace mosaic::detail::command
