#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "compiler/source.hpp"

namespace mosaic::detail::compiler {

/// Of the edits that start at one place, one of a lower layer encloses those of higher layers.
inline constexpr std::size_t innermost_layer = std::numeric_limits<std::size_t>::max();

/// Source to copy, with its edits.
struct Excerpt {
    TextRange text;
    /// Edits of lower layers that start where `text` does are left out, which lets an edit quote what it replaces.
    std::size_t first_layer = 0;
};

using Piece = std::variant<std::string, Excerpt>;

struct EditKey {
    Offset begin;
    std::size_t layer = innermost_layer;

    friend auto operator<=>(const EditKey&, const EditKey&) = default;
};

/// Replaces the text from its key in `Edits` up to `end` with generated code and with source from elsewhere.
struct Edit {
    Offset end;
    std::vector<Piece> pieces;
};

using Edits = std::map<EditKey, Edit>;

/// Builds the output from source and generated code. With `#line` and padding, it keeps the C++ compiler's idea of
/// the line and column true for all that comes from the source.
class Writer {
public:
    Writer(const Source& source, std::string_view live_text, Edits edits)
        : source_(source), text_(live_text), edits_(std::move(edits)) {}

    void write(std::string_view code);
    /// Errors in `code` are reported at `at`.
    void write_at(Offset at, std::string_view code);
    /// Writes lines of their own, such as directives.
    void write_lines(std::string_view lines);

    /// Copies source, with its edits.
    void copy(TextRange range) { transfer(range, Placement::exact); }
    /// Copies source that is also copied elsewhere, without the noise that would keep its place.
    void repeat(TextRange range) { transfer(range, Placement::anywhere); }

    [[nodiscard]] std::string finish() &&;

private:
    enum class Placement : std::uint8_t { exact, anywhere };

    void transfer(TextRange range, Placement placement);
    void transfer_unedited(TextRange range, Placement placement);
    void copy_within_file(TextRange range);
    void move_to(Offset at);
    void start_line();
    void append(std::string_view text);

    static constexpr Offset nowhere = std::string_view::npos;

    const Source& source_;
    std::string_view text_;
    Edits edits_;
    std::string output_;
    /// What the last `#line` named.
    const SourceFile* file_ = nullptr;
    /// The source line that the compiler takes the last output line for, or 0 if that means nothing.
    std::size_t line_ = 0;
    /// In bytes, from 0.
    std::size_t column_ = 0;
    /// Where the last copy ended, if nothing was written since.
    Offset copied_to_ = nowhere;
};

}  // namespace mosaic::detail::compiler
