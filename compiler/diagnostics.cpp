#include "compiler/diagnostics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

namespace mosaic::detail::compiler {
namespace {

/// How much of a long line is shown on each side of the caret.
constexpr std::size_t context_bytes = 120;
/// Comparing two names takes the product of their lengths.
constexpr std::size_t longest_suggested_name = 64;

bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80; }

/// Whether a terminal gives the character two cells: Hangul, CJK, full-width forms and emoji.
bool is_wide(char32_t code) {
    const auto within = [code](char32_t first, char32_t last) { return code >= first && code <= last; };
    return within(0x1100, 0x115F) || within(0x2E80, 0xA4CF) || within(0xAC00, 0xD7A3) || within(0xF900, 0xFAFF) ||
           within(0xFF00, 0xFF60) || within(0x1F300, 0x1FAFF) || within(0x20000, 0x3FFFF);
}

std::string blanks_as_wide_as(std::string_view text) {
    std::string blanks;
    while (const auto next = first_character(text)) {
        blanks.append(is_wide(next->code) ? 2 : 1, next->code == '\t' ? '\t' : ' ');
        text.remove_prefix(next->bytes);
    }
    return blanks;
}

/// Keeps the source from sending escape sequences to a terminal.
std::string without_controls(std::string_view text) {
    std::string shown(text);
    for (char& byte : shown) {
        if (static_cast<unsigned char>(byte) < ' ' && byte != '\t') byte = ' ';
    }
    return shown;
}

/// Counts insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(std::string_view from, std::string_view to) {
    const std::size_t width = to.size() + 1;
    std::vector<std::size_t> table((from.size() + 1) * width);
    const auto cell = [&](std::size_t row, std::size_t column) -> std::size_t& { return table[row * width + column]; };
    for (std::size_t row = 0; row <= from.size(); ++row) {
        for (std::size_t column = 0; column <= to.size(); ++column) {
            std::size_t best = row + column;
            if (row > 0 && column > 0) {
                best = std::min({cell(row - 1, column) + 1, cell(row, column - 1) + 1,
                                 cell(row - 1, column - 1) + (from[row - 1] == to[column - 1] ? 0 : 1)});
            }
            if (row > 1 && column > 1 && from[row - 1] == to[column - 2] && from[row - 2] == to[column - 1]) {
                best = std::min(best, cell(row - 2, column - 2) + 1);
            }
            cell(row, column) = best;
        }
    }
    return table.back();
}

}  // namespace

void Diagnostics::error(Offset at, std::string message) { error(at, std::move(message), 0, {}); }

void Diagnostics::error(Offset at, std::string message, Offset note_at, std::string note) {
    if (errors_.size() == max_errors) {
        overflowed_ = true;
    } else {
        errors_.push_back({at, std::move(message), note_at, std::move(note)});
    }
}

std::string_view Diagnostics::nearest(std::string_view wrong, std::span<const std::string_view> candidates) const {
    if (errors_.size() == max_errors || wrong.size() > longest_suggested_name) return {};
    std::string_view nearest;
    std::size_t too_far = (wrong.size() + 2) / 3 + 1;
    for (const std::string_view candidate : candidates) {
        if (candidate.size() >= wrong.size() + too_far || wrong.size() >= candidate.size() + too_far) continue;
        if (const std::size_t distance = edit_distance(wrong, candidate); distance < too_far) {
            nearest = candidate;
            too_far = distance;
        }
    }
    return nearest;
}

std::string Diagnostics::suggestion(std::string_view wrong, std::span<const std::string_view> candidates) const {
    const std::string_view name = nearest(wrong, candidates);
    return name.empty() ? std::string() : fmt::format("; did you mean '{}'?", name);
}

std::string render_excerpt(Place place) {
    const std::string_view text = place.file->text();
    const Offset at = place.offset;
    std::string_view before = text.substr(at - place.column(), place.column());
    before.remove_prefix(before.size() - std::min(before.size(), context_bytes));
    while (!before.empty() && continues_character(before.front())) before.remove_prefix(1);
    Offset end = std::min(text.find('\n', at), at + context_bytes);
    while (continues_character(text[end])) ++end;

    const std::size_t line = place.line();
    return fmt::format("{:5} | {}{}\n{:{}} | {}^\n", line, without_controls(before),
                       without_controls(text.substr(at, end - at)), "",
                       std::max<std::size_t>(5, std::to_string(line).size()), blanks_as_wide_as(before));
}

std::string render_heading(Place place, std::string_view severity, std::string_view message) {
    const std::string_view before = place.file->text().substr(place.offset - place.column(), place.column());
    const auto column = 1 + std::ranges::count_if(before, [](char byte) { return !continues_character(byte); });
    return fmt::format("{}:{}:{}: {}: {}\n", place.file->path(), place.line(), column, severity,
                       without_controls(message));
}

std::optional<Place> find_place(const SourceFile& file, std::size_t line, std::size_t column, ColumnUnit unit) {
    constexpr std::size_t tab_stop = 8;
    if (line == 0 || line > file.line_count()) return std::nullopt;
    Offset at = file.start_of_line(line);
    for (std::size_t passed = 0; passed + 1 < column;) {
        const std::optional<Character> next = first_character(file.text().substr(at));
        if (!next || next->code == '\n') break;
        at += next->bytes;
        if (unit == ColumnUnit::bytes) {
            passed += next->bytes;
        } else if (next->code == '\t') {
            passed += tab_stop - (passed % tab_stop);
        } else {
            passed += is_wide(next->code) ? 2U : 1U;
        }
    }
    return Place{&file, at};
}

std::string Diagnostics::render_one(Offset at, std::string_view severity, std::string_view message) const {
    Place place = source_->place(at);
    place.offset = std::min(place.offset, place.file->text().size() - 1);
    return render_heading(place, severity, message) + render_excerpt(place);
}

std::string Diagnostics::render() const {
    std::multimap<Offset, const Error*> in_source_order;
    for (const Error& error : errors_) in_source_order.emplace(error.at, &error);
    std::string rendered;
    for (const auto& [at, error] : in_source_order) {
        rendered += render_one(at, "error", error->message);
        if (!error->note.empty()) rendered += render_one(error->note_at, "note", error->note);
    }
    if (overflowed_) rendered += fmt::format("{}: stopped after {} errors\n", source_->path(), max_errors);
    return rendered;
}

}  // namespace mosaic::detail::compiler
