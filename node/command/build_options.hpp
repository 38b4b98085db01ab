// What the user adds to the build of a program.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mosaic::detail::command {

inline constexpr std::string_view default_sanitizers = "address,undefined";

enum class FileKind : std::uint8_t { mosaic_source, c_source, cpp_source, linker_input, other };

/// Judges by the name alone.
FileKind kind_of(const std::filesystem::path& file);

/// Whether the file is of a kind that can be built into a program beside its .mos file.
bool is_extra_file(const std::filesystem::path& file);

/// Each list is in the order given.
struct BuildOptions {
    std::vector<std::filesystem::path> include_folders;
    std::vector<std::filesystem::path> library_folders;
    std::vector<std::string> libraries;
    std::vector<std::string> definitions;
    std::vector<std::filesystem::path> extra_files;
    bool debug = false;
    bool openmp = false;
    /// Separated by commas.
    std::optional<std::string> sanitizers;

    bool operator==(const BuildOptions&) const = default;
};

/// Checks each value and makes each path absolute, so that a compiler can take none for an option or a response file.
/// Throws UsageError.
BuildOptions resolved(BuildOptions options);

/// The words that give the `mosaic` command these options.
std::vector<std::string> as_words(const BuildOptions& options);

/// For both compiling and linking, in C and C++ alike. They override the toolchain's flags if they follow them.
std::vector<std::string> code_flags(const BuildOptions& options);

}  // namespace mosaic::detail::command
