#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/source.hpp"

namespace mosaic::detail::compiler {

/// More errors than this are mostly echoes of the first ones.
inline constexpr std::size_t max_errors = 20;

/// How a C++ compiler counts columns: Clang in bytes, and GCC in a terminal's cells.
enum class ColumnUnit : std::uint8_t { bytes, cells };

/// Both count from 1. A column past the end of its line gives that end.
std::optional<Place> find_place(const SourceFile& file, std::size_t line, std::size_t column, ColumnUnit unit);

/// The line `PATH:LINE:COLUMN: SEVERITY: MESSAGE`, with the column in characters.
std::string render_heading(Place place, std::string_view severity, std::string_view message);
/// The line of a place, and a caret under it.
std::string render_excerpt(Place place);

class Diagnostics {
public:
    explicit Diagnostics(const Source& source) : source_(&source) {}

    void error(Offset at, std::string message);
    /// An error with a second place that explains it.
    void error(Offset at, std::string message, Offset note_at, std::string note);

    [[nodiscard]] bool any() const { return !errors_.empty(); }

    /// Whether errors have been left out, so that looking for more is of no use.
    [[nodiscard]] bool is_full() const { return overflowed_; }

    /// The candidate that `wrong` is most likely a slip for. Empty if none is near or no more errors will be shown.
    [[nodiscard]] std::string_view nearest(std::string_view wrong, std::span<const std::string_view> candidates) const;
    /// "; did you mean 'x'?" for the nearest candidate, or nothing.
    [[nodiscard]] std::string suggestion(std::string_view wrong, std::span<const std::string_view> candidates) const;

    /// In source order, each with its line and a caret.
    [[nodiscard]] std::string render() const;

private:
    struct Error {
        Offset at;
        std::string message;
        Offset note_at;
        std::string note;
    };

    [[nodiscard]] std::string render_one(Offset at, std::string_view severity, std::string_view message) const;

    const Source* source_;
    std::vector<Error> errors_;
    bool overflowed_ = false;
};

}  // namespace mosaic::detail::compiler
