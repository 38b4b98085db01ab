#include "compiler/operands.hpp"

namespace mosaic::detail::compiler {
namespace {

bool has_await(const Tokens& tokens, TokenRange range) {
    for (TokenIndex at = range.begin; at < range.end; ++at) {
        if (is_unevaluating(tokens, at)) at = tokens.after(at + 1) - 1;
        if (is_await(tokens, at)) return true;
    }
    return false;
}

bool opens_template_arguments(const Tokens& tokens, TokenIndex at) {
    if (!tokens[at].is("<") || tokens[at].partner == no_token || starts_send(tokens, at)) return false;
    for (TokenIndex inner = at + 1; inner < tokens[at].partner; inner = tokens.after_group(inner)) {
        if (tokens[inner].is("||", "or", "and", "?", "await")) return false;
        if (tokens[inner].is("(", "[", "{") && has_await(tokens, tokens.inside(inner))) return false;
        if (tokens[inner].is("&&") && !tokens[inner + 1].is(">", ",")) return false;
    }
    return tokens[tokens[at].partner + 1].kind != TokenKind::literal;
}

/// Where what continues a postfix expression at `at` ends, or `at` if nothing does.
TokenIndex after_postfix(const Tokens& tokens, TokenIndex at) {
    const Token& token = tokens[at];
    if (token.is("(", "[", "{")) return tokens.after(at);
    if (starts_send(tokens, at)) return at + 3;
    if (token.is(".", "->", "::", "@") && tokens[at + 1].is_word()) {
        return tokens[at + 1].is("template") && tokens[at + 2].is_name() ? at + 3 : at + 2;
    }
    if (token.is("--")) return at + 1;
    if (token.is("+") && tokens[at + 1].is("+") && touches_next(tokens, at)) return at + 2;
    if (opens_template_arguments(tokens, at) && tokens[token.partner + 1].is("(", "{", "::")) return token.partner + 1;
    return at;
}

}  // namespace

TokenIndex after_term(const Tokens& tokens, TokenIndex at) {
    return opens_template_arguments(tokens, at) ? tokens[at].partner + 1 : tokens.after(at);
}

TokenIndex find_separator(const Tokens& tokens, TokenRange range, std::string_view separator) {
    std::size_t open_choices = 0;
    for (TokenIndex at = range.begin; at < range.end; at = after_term(tokens, at)) {
        if (open_choices == 0 && tokens[at].is(separator)) return at;
        if (tokens[at].is("?")) ++open_choices;
        if (tokens[at].is(":") && open_choices > 0) --open_choices;
    }
    return range.end;
}

TokenIndex end_of_await(const Tokens& tokens, TokenIndex keyword) {
    TokenIndex at = keyword + 1;
    while (tokens[at].is("*", "+", "--", "await", "new", "::")) ++at;
    if (!tokens[at].is_word() && !tokens[at].is("(", "[") && tokens[at].kind != TokenKind::literal) return no_token;
    at = tokens.after(at);
    for (TokenIndex next = after_postfix(tokens, at); next != at; next = after_postfix(tokens, at)) at = next;
    return at;
}

bool holds_statements(const Tokens& tokens, TokenIndex brace) {
    if (!tokens[brace].is("{")) return false;
    for (TokenIndex at = brace + 1; at < tokens[brace].partner; at = tokens.after(at)) {
        if (tokens[at].is(";", "if", "for", "while", "switch", "try")) return true;
    }
    return false;
}

}  // namespace mosaic::detail::compiler
