#include "compiler/cpp_messages.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <tuple>
#include <utility>
#include <vector>

#include "compiler/cpp_wording.hpp"
#include "compiler/diagnostics.hpp"

namespace mosaic::detail::compiler {
namespace {

constexpr std::size_t max_notes = 3;

/// A line `PATH:LINE:COLUMN: SEVERITY: TEXT`. GCC's "required from" lines count as notes.
struct Remark {
    std::string path;
    std::size_t line = 0;
    std::size_t column = 0;
    std::string severity;
    std::string text;
    /// The compiler's own lines of source and carets.
    std::string excerpt;

    [[nodiscard]] auto place() const { return std::tie(path, line, column); }
    [[nodiscard]] bool is_in_library() const {
        return belongs_to_mosaic(path) || path.starts_with("/usr/include/") || path.starts_with("/usr/lib/") ||
               path.starts_with("/usr/local/include/") || contains(path, "/include/c++/");
    }
};

/// An error or a warning.
struct Report {
    Remark lead;
    /// The instantiations and expansions that led to it, innermost first.
    std::vector<Remark> causes;
    std::vector<Remark> notes;
};

bool take_number(std::string_view& text, std::size_t& number) {
    const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
    text.remove_prefix(static_cast<std::size_t>(end - text.data()));
    if (failure != std::errc() || !text.starts_with(':')) return false;
    text.remove_prefix(1);
    return true;
}

std::string with_plain_quotes(std::string_view text) {
    std::string plain;
    while (!text.empty()) {
        const bool is_quote = text.starts_with("\u2018") || text.starts_with("\u2019");
        plain += is_quote ? '\'' : text.front();
        text.remove_prefix(is_quote ? std::string_view("\u2018").size() : 1);
    }
    return plain;
}

/// The severity is empty for a line of context.
std::optional<Remark> parse_remark(std::string_view line) {
    Remark remark;
    for (std::size_t colon = line.find(':'); colon != std::string_view::npos; colon = line.find(':', colon + 1)) {
        std::string_view rest = line.substr(colon + 1);
        if (!take_number(rest, remark.line) || !take_number(rest, remark.column)) continue;
        for (const std::string_view severity : {"error", "fatal error", "warning", "note", ""}) {
            const std::string lead = severity.empty() ? "   " : fmt::format(" {}: ", severity);
            if (!rest.starts_with(lead)) continue;
            rest.remove_prefix(std::min(rest.find_first_not_of(' ', lead.size()), rest.size()));
            remark.path = line.substr(0, colon);
            remark.severity = severity;
            remark.text = with_plain_quotes(rest);
            return remark;
        }
    }
    return std::nullopt;
}

bool is_excerpt(std::string_view line) {
    const std::size_t bar = line.find_first_not_of(" +0123456789");
    return bar != std::string_view::npos && bar > 0 && line[bar] == '|';
}

/// GCC's lines that say which function the next errors are in.
bool is_heading(std::string_view line) {
    return (line.ends_with(':') || line.ends_with(',')) &&
           (contains(line, ": In ") || contains(line, ": At global scope") || line.starts_with("In "));
}

bool is_filler(std::string_view line) {
    return line.starts_with("In file included from ") || line.starts_with("                 from ") ||
           line.starts_with("    inlined from ") || line.ends_with(" generated.") || line == "compilation terminated.";
}

bool names_cause(const Remark& note) {
    return note.text.ends_with("requested here") || note.text.ends_with("required here") ||
           note.text.starts_with("in expansion of");
}

class Condenser {
public:
    Condenser(std::string_view prefix, const FileReader& read, const Hints& hints, ColumnUnit unit)
        : prefix_(prefix), read_(read), hints_(hints), unit_(unit) {}

    std::string run(std::string_view output) && {
        while (!output.empty()) {
            const std::string_view line = output.substr(0, output.find('\n'));
            output.remove_prefix(std::min(line.size() + 1, output.size()));
            take_line(line);
        }
        finish_report();
        if (shown_ > max_errors) result_ += fmt::format("stopped after {} errors\n", max_errors);
        return std::move(result_);
    }

private:
    void take_line(std::string_view line) {
        if (is_excerpt(line) && report_) {
            if (report_->notes.empty()) report_->lead.excerpt.append(line).append("\n");
        } else if (std::optional<Remark> remark = parse_remark(line)) {
            take_remark(std::move(*remark));
        } else if (is_filler(line)) {
            return;
        } else if (is_heading(line)) {
            context_.clear();
        } else {
            finish_report();
            result_ += in_own_names(line, prefix_) + '\n';
        }
    }

    void take_remark(Remark remark) {
        if (remark.severity.empty()) {
            remark.severity = "note";
            context_.push_back(std::move(remark));
        } else if (remark.severity != "note") {
            finish_report();
            report_ = Report{std::move(remark), std::exchange(context_, {}), {}};
        } else if (report_) {
            if (names_cause(remark)) report_->causes.push_back(remark);
            report_->notes.push_back(std::move(remark));
        }
    }

    void finish_report() {
        if (!report_) return;
        Report report = std::move(*report_);
        report_.reset();
        const Remark origin = report.lead;
        Remark& lead = report.lead;
        std::erase_if(report.causes, [](const Remark& cause) { return cause.is_in_library(); });
        const bool is_error = lead.severity != "warning";
        if (origin.is_in_library() && !report.causes.empty()) {
            std::tie(lead.path, lead.line, lead.column) = report.causes.front().place();
            lead.excerpt.clear();
            report.causes.erase(report.causes.begin());
        }
        if (is_error && is_echo(lead, origin)) return;
        if (is_error && ++shown_ > max_errors) return;
        lead.text = is_error ? hints_.improve(reword_error(lead.text, origin.path, prefix_), lead.path, lead.line)
                             : in_own_names(lead.text, prefix_);
        result_ += render(lead, true);
        if (lead.path != origin.path && !belongs_to_mosaic(origin.path) && lead.text == origin.text) {
            result_ +=
                fmt::format("{}:{}:{}: note: found in this library code\n", origin.path, origin.line, origin.column);
        }
        show_notes(report);
    }

    /// One mistake in the use of a template gives many errors inside it. Only the first has its cause named.
    bool is_echo(const Remark& lead, const Remark& origin) {
        if (lead.is_in_library()) return shown_ > 0;
        const bool is_first_on_line = places_.emplace(lead.path, lead.line, 0).second;
        return origin.is_in_library() ? !is_first_on_line : !places_.insert(lead.place()).second;
    }

    void show_notes(const Report& report) {
        const bool lists_library = std::ranges::any_of(report.notes, &Remark::is_in_library);
        std::vector<Remark> notes = report.causes;
        for (Remark note : report.notes) {
            if (contains(note.text, "#include")) {
                std::tie(note.path, note.line, note.column) = report.lead.place();
            } else if (note.is_in_library() || names_cause(note) || is_about_generated_code(note) ||
                       (lists_library && note.path == report.lead.path && note.line == report.lead.line)) {
                continue;
            }
            notes.push_back(std::move(note));
        }
        notes.resize(std::min(notes.size(), max_notes));
        const Remark* previous = &report.lead;
        for (Remark& note : notes) {
            note.text = in_own_names(note.text, prefix_);
            result_ += render(note, note.place() != std::exchange(previous, &note)->place());
        }
    }

    /// Such code runs on past the end of a line, or is an ID's constructor, on the first line of its actor.
    bool is_about_generated_code(const Remark& note) {
        const std::optional<Place> place = find(note);
        if (!place) return false;
        const std::string_view line = place->file->text().substr(place->offset - place->column());
        return line[place->column()] == '\n' ||
               ((line.starts_with("actor ") || line.starts_with("interface ")) &&
                (place->column() == 0 || note.text.starts_with("candidate constructor")));
    }

    std::optional<Place> find(const Remark& remark) {
        if (remark.is_in_library()) return std::nullopt;
        auto known = files_.find(remark.path);
        if (known == files_.end()) known = files_.try_emplace(remark.path, remark.path, read_(remark.path).bytes).first;
        const SourceFile& file = known->second;
        if (file.error() || file.text() == "\n") return std::nullopt;
        return find_place(file, remark.line, remark.column, unit_);
    }

    /// Clang would quote generated code, and GCC cannot read UTF-16, so the excerpt is made anew where it can be.
    std::string render(const Remark& remark, bool with_excerpt) {
        if (const std::optional<Place> place = find(remark)) {
            return render_heading(*place, remark.severity, remark.text) + (with_excerpt ? render_excerpt(*place) : "");
        }
        return fmt::format("{}:{}:{}: {}: {}\n{}", remark.path, remark.line, remark.column, remark.severity,
                           remark.text, remark.excerpt);
    }

    std::string_view prefix_;
    const FileReader& read_;
    const Hints& hints_;
    ColumnUnit unit_;
    std::map<std::string, SourceFile> files_;
    /// What GCC has said about the next error.
    std::vector<Remark> context_;
    std::optional<Report> report_;
    /// Of the errors so far. Column 0 stands for the whole line.
    std::set<std::tuple<std::string, std::size_t, std::size_t>> places_;
    std::size_t shown_ = 0;
    std::string result_;
};

}  // namespace

std::string condense_cpp_messages(std::string_view output, std::string_view prefix, const FileReader& read,
                                  const Hints& hints) {
    const bool is_from_clang = contains(output, " generated.\n");
    return Condenser(prefix, read, hints, is_from_clang ? ColumnUnit::bytes : ColumnUnit::cells).run(output);
}

}  // namespace mosaic::detail::compiler
