#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mosaic::detail::compiler {

/// A byte position in a source's decoded text.
using Offset = std::size_t;

/// Far more than a C++ compiler gets through, and little enough that a program's method indexes fit in 32 bits.
inline constexpr std::size_t max_source_bytes = std::size_t{16} << 20U;

struct DecodingError {
    Offset at;
    std::string message;
};

/// A file as UTF-8 with no byte-order mark, in which every line ends with one '\n'.
class SourceFile {
public:
    SourceFile(std::string path, std::string_view file_bytes);

    [[nodiscard]] const std::string& path() const { return path_; }
    /// Stops at the error, if there is one.
    [[nodiscard]] std::string_view text() const { return text_; }
    [[nodiscard]] const std::optional<DecodingError>& error() const { return error_; }

    /// Lines count from 1.
    [[nodiscard]] std::size_t line_number(Offset at) const;
    [[nodiscard]] Offset line_start(Offset at) const { return line_starts_[line_number(at) - 1]; }
    [[nodiscard]] std::size_t line_count() const { return line_starts_.size() - 1; }
    [[nodiscard]] Offset start_of_line(std::size_t number) const { return line_starts_[number - 1]; }

private:
    std::string path_;
    std::string text_;
    std::optional<DecodingError> error_;
    std::vector<Offset> line_starts_;
};

struct Character {
    char32_t code;
    std::size_t bytes;
};

void append_utf8(std::string& text, char32_t code);

/// The character that `text` starts with, if that is valid UTF-8.
std::optional<Character> first_character(std::string_view text);

}  // namespace mosaic::detail::compiler
