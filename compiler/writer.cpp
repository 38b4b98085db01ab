#include "compiler/writer.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace mosaic::detail::compiler {
namespace {

/// Columns past this are not kept: padding each send of one long line would take quadratic space.
constexpr std::size_t max_padding = 200;

std::string string_literal(std::string_view bytes) {
    std::string literal = "\"";
    while (!bytes.empty()) {
        const auto next = first_character(bytes);
        const bool is_plain = next && next->code >= ' ' && next->code != '"' && next->code != '\\' && next->code != '?';
        const std::size_t length = is_plain ? next->bytes : 1;
        literal += is_plain ? std::string(bytes.substr(0, length))
                            : fmt::format("\\{:03o}", static_cast<unsigned char>(bytes.front()));
        bytes.remove_prefix(length);
    }
    return literal + '"';
}

/// Whether the first line of `text` has something that an error could be about.
bool starts_with_code(std::string_view text) {
    const std::size_t first = text.find_first_not_of(" \t);}");
    return first != std::string_view::npos && text[first] != '\n';
}

}  // namespace

void Writer::append(std::string_view text) {
    output_ += text;
    const std::size_t newline = text.rfind('\n');
    column_ = newline == std::string_view::npos ? column_ + text.size() : text.size() - newline - 1;
}

void Writer::write(std::string_view code) {
    append(code);
    copied_to_ = nowhere;
    if (code.find('\n') != std::string_view::npos) line_ = 0;
}

void Writer::write_at(Offset at, std::string_view code) {
    move_to(at);
    write(code);
}

void Writer::write_lines(std::string_view lines) {
    start_line();
    write(lines);
    start_line();
}

void Writer::start_line() {
    if (output_.empty()) return;
    if (column_ != 0) write("\n");
    const std::size_t last = output_.find_last_not_of(" \t", output_.size() - 2);
    if (last != std::string::npos && output_[last] == '\\') write("\n");
}

void Writer::move_to(Offset at) {
    if (at == copied_to_) return;
    const Place place = source_.place(at);
    const std::size_t line = place.line();
    const std::size_t column = std::min(place.column(), max_padding);
    if (place.file != file_ || line != line_ || column < column_) {
        write_lines(place.file == file_ ? fmt::format("#line {}", line)
                                        : fmt::format("#line {} {}", line, string_literal(place.file->path())));
        file_ = place.file;
        line_ = line;
    }
    append(std::string(column - column_, ' '));
}

void Writer::transfer_unedited(TextRange range, Placement placement) {
    if (range.begin >= range.end) return;
    if (placement == Placement::anywhere) {
        write(text_.substr(range.begin, range.end - range.begin));
        return;
    }
    for (Offset next = source_.next_stretch(range.begin); next <= range.end; next = source_.next_stretch(next)) {
        copy_within_file({std::exchange(range.begin, next), next});
        line_ = 0;
        copied_to_ = nowhere;
    }
    if (range.begin < range.end) copy_within_file(range);
}

void Writer::copy_within_file(TextRange range) {
    const std::string_view text = text_.substr(range.begin, range.end - range.begin);
    const Place place = source_.place(range.begin);
    if (place.file != file_ || line_ != place.line() || starts_with_code(text)) move_to(range.begin);
    const bool is_in_step =
        range.begin == copied_to_ || column_ == place.column() || text.find('\n') != std::string_view::npos;
    append(text);
    line_ = source_.place(range.end).line();
    copied_to_ = is_in_step ? range.end : nowhere;
}

void Writer::transfer(TextRange range, Placement placement) {
    std::vector<std::variant<std::string_view, Excerpt>> pending{Excerpt{range}};
    while (!pending.empty()) {
        const auto next = pending.back();
        pending.pop_back();
        if (const auto* const code = std::get_if<std::string_view>(&next)) {
            write(*code);
            continue;
        }
        const auto [text, first_layer] = std::get<Excerpt>(next);
        const auto found = edits_.lower_bound({text.begin, first_layer});
        if (found == edits_.end() || found->first.begin >= text.end) {
            transfer_unedited(text, placement);
            continue;
        }
        const Offset at = found->first.begin;
        const Edit& edit = found->second;
        transfer_unedited({text.begin, at}, placement);
        // An edit that ends a line must stay on it, as that line may be a directive.
        if (placement == Placement::exact && !edit.pieces.empty() && text_[at] != '\n') move_to(at);
        pending.emplace_back(Excerpt{{edit.end, text.end}});
        for (std::size_t left = edit.pieces.size(); left > 0; --left) {
            std::visit([&](const auto& piece) { pending.emplace_back(piece); }, edit.pieces[left - 1]);
        }
    }
}

std::string Writer::finish() && {
    start_line();
    return std::move(output_);
}

}  // namespace mosaic::detail::compiler
