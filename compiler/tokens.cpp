#include "compiler/tokens.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>

namespace mosaic::detail::compiler {
namespace {

std::string_view closer_of(const Token& opener) {
    if (opener.is("(")) return ")";
    return opener.is("[") ? "]" : "}";
}

class Structurer {
public:
    Structurer(const Source& source, Diagnostics& diagnostics) : source_(&source), diagnostics_(&diagnostics) {}

    Tokens run(const Lexed& lexed) && {
        tokens_.live_text = source_->text();
        for (const Token& token : lexed.tokens) {
            if (token.kind == TokenKind::directive) {
                take_directive(token);
            } else if (is_skipping()) {
                check_skipped(token);
            } else if (token.kind == TokenKind::malformed) {
                diagnostics_->error(token.begin, std::string(token.text));
            } else if (!take_code(token)) {
                return {};
            }
        }
        if (!conditionals_.empty()) diagnostics_->error(conditionals_.back().begin, "this '#if' has no '#endif'");
        if (!open_.empty()) report_unclosed();
        std::erase_if(tokens_.directives, [&](const Token& line) { return tokens_.live_text[line.begin] == ' '; });
        return std::move(tokens_);
    }

private:
    struct Conditional {
        Offset begin;
        std::size_t brackets_before;
        std::uint32_t outer_branch;
        std::uint32_t branch;
        /// No later branch is read.
        bool settled;
        bool skipping;
        /// The branch is skipped although it may be compiled, so it must be plain C++.
        bool unread = false;
        /// The text of the last branch that was read.
        Offset read_begin = 0;
        Offset read_end = 0;
    };

    struct OpenBracket {
        TokenIndex at;
        std::size_t angles_before;
    };

    [[nodiscard]] bool is_skipping() const { return !conditionals_.empty() && conditionals_.back().skipping; }
    [[nodiscard]] bool is_unread() const { return !conditionals_.empty() && conditionals_.back().unread; }
    [[nodiscard]] std::uint32_t branch() const { return conditionals_.empty() ? 0 : conditionals_.back().branch; }

    void check_skipped(const Token& token) {
        if (!is_unread()) return;
        const bool is_arrow = token.is("<") && source_->text().substr(token.begin).starts_with("<-");
        if (!is_arrow && !token.is("new", "actor", "method")) return;
        diagnostics_->error(token.begin, fmt::format("'{}' cannot be in an '#else' whose '#if' has unpaired brackets; "
                                                     "give each branch whole blocks",
                                                     is_arrow ? "<-" : token.text));
    }

    void take_directive(const Token& directive) {
        tokens_.directives.push_back(directive);
        if (opens_conditional(directive)) {
            conditionals_.push_back(
                {directive.begin, open_.size(), branch(), branch(), is_skipping(), false, is_unread()});
            enter_branch(directive);
        } else if (!ends_branch(directive)) {
            if (directive.is("define") && !is_skipping()) tokens_.macros.insert(directive.operand);
        } else if (conditionals_.empty()) {
            diagnostics_->error(directive.begin, fmt::format("this '#{}' has no '#if'", directive.text));
        } else {
            if (!is_skipping()) conditionals_.back().read_end = directive.begin;
            directive.is("endif") ? leave_conditional(directive) : enter_branch(directive);
        }
    }

    void leave_conditional(const Token& endif) {
        const Conditional conditional = conditionals_.back();
        conditionals_.pop_back();
        if (is_skipping() || conditional.branch != conditional.outer_branch) return;
        blank(conditional.begin, conditional.read_begin);
        blank(std::max(conditional.begin, conditional.read_end), endif.end);
    }

    void blank(Offset begin, Offset end) {
        for (Offset at = begin; at < end; ++at) {
            if (tokens_.live_text[at] != '\n') tokens_.live_text[at] = ' ';
        }
    }

    void enter_branch(const Token& directive) {
        Conditional& conditional = conditionals_.back();
        // Branches that each open the same bracket would open it twice, so only the first is read.
        if (!conditional.settled && open_.size() != conditional.brackets_before) {
            conditional.settled = conditional.unread = true;
        }
        const bool has_literal = directive.is("if", "elif") && directive.operand_is_all;
        const bool never = has_literal && (directive.operand == "0" || directive.operand == "false");
        const bool always =
            directive.is("else") || (has_literal && (directive.operand == "1" || directive.operand == "true"));
        conditional.skipping = conditional.settled || never;
        if (conditional.skipping) return;
        if (!always || conditional.branch != conditional.outer_branch) conditional.branch = ++branches_;
        conditional.settled = always;
        conditional.read_begin = directive.end;
    }

    /// False after an error that leaves the nesting unknown.
    bool take_code(const Token& token) {
        const TokenIndex at = tokens_.size();
        tokens_.code.push_back(token);
        tokens_.code.back().branch = branch();
        if (token.is(")", "]", "}")) return close_bracket(at);
        if (!token.is("(", "[", "{")) {
            pair_angles(at);
        } else if (open_.size() == max_nesting) {
            diagnostics_->error(token.begin, fmt::format("brackets nest more than {} deep", max_nesting));
            return false;
        } else {
            open_.push_back({at, angles_.size()});
        }
        return true;
    }

    bool close_bracket(TokenIndex at) {
        Token& closer = tokens_.code[at];
        if (open_.empty()) {
            diagnostics_->error(closer.begin, fmt::format("this '{}' closes nothing", closer.text));
            return false;
        }
        Token& opener = tokens_.code[open_.back().at];
        if (closer.text != closer_of(opener)) {
            diagnostics_->error(opener.begin, fmt::format("this '{}' is never closed", opener.text), closer.begin,
                                fmt::format("expected '{}' before this '{}'", closer_of(opener), closer.text));
            return false;
        }
        opener.partner = at;
        closer.partner = open_.back().at;
        angles_.resize(open_.back().angles_before);
        open_.pop_back();
        return true;
    }

    /// Without types, `<` is taken to open template arguments if it follows a word and a `>` comes before any `;`
    /// or `=`. That is enough to tell the commas of templates from those between declarators.
    void pair_angles(TokenIndex at) {
        const Token& token = tokens_[at];
        const std::size_t outer = open_.empty() ? 0 : open_.back().angles_before;
        if (tokens_[at - 1].is("operator")) return;
        if (token.is("<") && tokens_[at - 1].is_word()) {
            angles_.push_back(at);
        } else if (angles_.size() == outer) {
            return;
        } else if (token.is(">")) {
            tokens_.code[angles_.back()].partner = at;
            angles_.pop_back();
        } else if (token.is(";") || (token.is("=") && !tokens_[angles_.back() - 1].is("template"))) {
            angles_.resize(outer);
        }
    }

    [[nodiscard]] std::size_t indentation(const Token& token) const {
        const Place place = source_->place(token.begin);
        const Offset start = place.offset - place.column();
        return place.file->text().find_first_not_of(" \t", start) - start;
    }

    /// A brace that lacks its closer takes that of the one around it, which the indentation gives away.
    void report_unclosed() {
        const Token* culprit = &tokens_[open_.back().at];
        for (TokenIndex at = open_.back().at; at < tokens_.size(); ++at) {
            const Token& closer = tokens_[at];
            if (closer.is("}") && closer.starts_line && indentation(closer) < indentation(tokens_[closer.partner])) {
                culprit = &tokens_[closer.partner];
                break;
            }
        }
        diagnostics_->error(culprit->begin, fmt::format("this '{}' is never closed", culprit->text));
    }

    const Source* source_;
    Diagnostics* diagnostics_;
    Tokens tokens_;
    std::vector<Conditional> conditionals_;
    std::uint32_t branches_ = 0;
    std::vector<OpenBracket> open_;
    std::vector<TokenIndex> angles_;
};

}  // namespace

bool Tokens::is_unconditional(TokenRange range) const {
    for (TokenIndex at = range.begin; at < range.end; ++at) {
        if ((*this)[at].branch != 0) return false;
    }
    return true;
}

Tokens structure(const Source& source, const Lexed& lexed, Diagnostics& diagnostics) {
    return Structurer(source, diagnostics).run(lexed);
}

}  // namespace mosaic::detail::compiler
