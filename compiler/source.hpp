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

    [[nodiscard]] std::string_view text() const { return text_; }
    [[nodiscard]] Place place(Offset at) const;
    /// Where the next stretch after `at` starts, or `npos`.
    [[nodiscard]] Offset next_stretch(Offset at) const;
    /// Of the file that imports the others.
    [[nodiscard]] const std::string& path() const { return stretches_.front().file->path(); }

    /// A hash of the text, in hexadecimal. It tells programs apart by accident, not against forgery.
    [[nodiscard]] std::string fingerprint() const;

private:
    struct Stretch {
        Offset begin;
        std::shared_ptr<const SourceFile> file;
        Offset begin_in_file;
    };

    std::string text_;
    std::vector<Stretch> stretches_;
};

}  // namespace mosaic::detail::compiler
