// Reads what `c++ -E -dD` prints for a draft of the translation.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace mosaic::detail::compiler {

struct PreprocessorOutput {
    /// Every name that is a macro at some point.
    std::set<std::string, std::less<>> macros;
    /// The definitions on the command line, by name.
    std::map<std::string, std::string> given_macros;
    /// Those that are neither the system's nor mosaic's, in the order of first inclusion.
    std::vector<std::string> own_headers;
};

[[nodiscard]] PreprocessorOutput read_preprocessor_output(std::string_view text);

/// Preprocessed code as a `.mos` file would have it. GCC spells letters beyond ASCII as `\U000000f6` in names, and a
/// header's literals may have bytes that are not UTF-8.
[[nodiscard]] std::string as_source_text(std::string_view code);

/// The line number in a marker such as `# 12 "file" 3`, or 0 if `line` is no marker.
[[nodiscard]] std::size_t marked_line(std::string_view line);

}  // namespace mosaic::detail::compiler
