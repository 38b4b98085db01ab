#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/source_file.hpp"

namespace mosaic::detail::compiler {

struct TextRange {
    Offset begin;
    Offset end;
};

/// Where a byte of a program comes from.
struct Place {
    const SourceFile* file;
    Offset offset;

    [[nodiscard]] std::size_t line() const { return file->line_number(offset); }
    /// In bytes, from 0.
    [[nodiscard]] std::size_t column() const { return offset - file->line_start(offset); }
};

/// A program's text: stretches of its files, one after another, each starting on a line of its own.
class Source {
public:
    Source() = default;
    explicit Source(const std::shared_ptr<const SourceFile>& file) { append(file, {0, file->text().size()}); }

    void append(std::shared_ptr<const SourceFile> file, TextRange range);
    void append(const Source& other, TextRange range);
    /// Adds what the preprocessor made of the text at `at` in `other`. All of it has that one place.
    void append_expansion(const Source& other, Offset at, std::string_view text);

    [[nodiscard]] std::string_view text() const { return text_; }
    [[nodiscard]] Place place(Offset at) const;
    [[nodiscard]] bool is_expansion(Offset at) const { return stretch_at(at).is_expansion; }
    /// Where the next stretch after `at` starts, or `npos`.
    [[nodiscard]] Offset next_stretch(Offset at) const;
    /// Of the file that imports the others.
    [[nodiscard]] const std::string& path() const { return stretches_.front().file->path(); }

private:
    struct Stretch {
        Offset begin;
        std::shared_ptr<const SourceFile> file;
        Offset begin_in_file;
        bool is_expansion;
    };

    [[nodiscard]] const Stretch& stretch_at(Offset at) const;
    void add_stretch(Stretch stretch, std::string_view text);

    std::string text_;
    std::vector<Stretch> stretches_;
};

}  // namespace mosaic::detail::compiler
