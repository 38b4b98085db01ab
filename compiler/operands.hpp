// Finds the extent of operands in C++ expressions, without knowing which names are types.
#pragma once

#include <string_view>

#include "compiler/tokens.hpp"

namespace mosaic::detail::compiler {

[[nodiscard]] inline bool is_await(const Tokens& tokens, TokenIndex at) {
    return tokens[at].is("await") && !tokens.is_qualified(at);
}

[[nodiscard]] inline bool touches_next(const Tokens& tokens, TokenIndex at) {
    return tokens[at].end == tokens[at + 1].begin;
}

[[nodiscard]] inline bool is_builtin_type(const Token& token) {
    return token.is("auto", "bool", "char", "char8_t", "char16_t", "char32_t", "double", "float", "int", "long",
                    "short", "signed", "unsigned", "void", "wchar_t", "__int128");
}

/// Whether the word takes an operand that it does not evaluate.
[[nodiscard]] inline bool is_unevaluating(const Tokens& tokens, TokenIndex at) {
    return tokens[at].is("sizeof", "decltype", "noexcept", "alignof", "typeid", "static_assert", "__typeof__",
                         "__typeof", "__alignof__", "__builtin_constant_p", "__builtin_classify_type");
}

/// Whether `x <- m(` is a send is settled elsewhere. After a future or an ID, it is nothing else.
[[nodiscard]] inline bool starts_send(const Tokens& tokens, TokenIndex at) {
    return tokens[at].is("<") && tokens[at + 1].is("-") && touches_next(tokens, at) && tokens[at + 2].is_word() &&
           tokens[at + 3].is("(");
}

/// The first `separator` outside brackets and `?:`, or the range's end.
[[nodiscard]] TokenIndex find_separator(const Tokens& tokens, TokenRange range, std::string_view separator);

/// Like `Tokens::after_group`, but wary of the comparisons in `a < b || c > d`.
[[nodiscard]] TokenIndex after_term(const Tokens& tokens, TokenIndex at);

/// The end of the unary expression that follows an `await`, or `no_token` if there is none.
[[nodiscard]] TokenIndex end_of_await(const Tokens& tokens, TokenIndex keyword);

/// Whether the brace opens a lambda's or a class's body, and not a list.
[[nodiscard]] bool holds_statements(const Tokens& tokens, TokenIndex brace);

}  // namespace mosaic::detail::compiler
