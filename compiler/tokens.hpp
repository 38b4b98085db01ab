#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "compiler/diagnostics.hpp"
#include "compiler/lexer.hpp"

namespace mosaic::detail::compiler {

/// How deep brackets nest. Clang stops at the same depth.
inline constexpr std::size_t max_nesting = 256;

/// From `begin` up to, and without, `end`.
struct TokenRange {
    TokenIndex begin = 0;
    TokenIndex end = 0;

    [[nodiscard]] bool empty() const { return begin >= end; }
    [[nodiscard]] bool contains(TokenIndex at) const { return at >= begin && at < end; }
};

/// The tokens that may be compiled, with their brackets paired. Directives are kept apart.
struct Tokens {
    std::vector<Token> code;
    /// The source, with spaces for `#if 0`, `#if 1` and what they hide, so that code can move out of them.
    std::string live_text;
    /// Those that are left in `live_text`.
    std::vector<Token> directives;
    /// The names that the file itself defines as macros.
    std::unordered_set<std::string_view> macros;

    /// Any index is allowed, so that looking ahead or behind needs no check: outside the file is an `end` token.
    [[nodiscard]] const Token& operator[](TokenIndex at) const { return at < code.size() ? code[at] : outside; }
    [[nodiscard]] TokenIndex size() const { return code.size(); }

    /// The next token, or the one after the closing bracket if `at` opens a pair.
    [[nodiscard]] TokenIndex after(TokenIndex at) const {
        return (*this)[at].is("(", "[", "{") ? code[at].partner + 1 : at + 1;
    }
    /// Like `after`, but also steps over template arguments.
    [[nodiscard]] TokenIndex after_group(TokenIndex at) const {
        return (*this)[at].is("<") && code[at].partner != no_token ? code[at].partner + 1 : after(at);
    }
    [[nodiscard]] TokenRange inside(TokenIndex opener) const { return {opener + 1, code[opener].partner}; }

    /// Whether the word at `at` is looked up in something else, as in `x.word`, `x->word` and `x::word`.
    [[nodiscard]] bool is_qualified(TokenIndex at) const { return (*this)[at - 1].is(".", "->", "::"); }

    /// Whether all of the range is outside every undecided `#if`.
    [[nodiscard]] bool is_unconditional(TokenRange range) const;

    static constexpr Token outside{};
};

[[nodiscard]] inline bool opens_conditional(const Token& directive) { return directive.is("if", "ifdef", "ifndef"); }
[[nodiscard]] inline bool ends_branch(const Token& directive) { return directive.is("elif", "else", "endif"); }
[[nodiscard]] inline bool changes_macro(const Token& directive) { return directive.is("define", "undef"); }

/// Drops what `#if 0` hides and pairs the brackets. After an error, the result must not be parsed.
Tokens structure(const Source& source, const Lexed& lexed, Diagnostics& diagnostics);

}  // namespace mosaic::detail::compiler
