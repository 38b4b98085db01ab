// Finds the extent of operands in C++ expressions, without knowing which names are types.
#pragma once

#include "compiler/tokens.hpp"

namespace mosaic::detail::compiler {

[[nodiscard]] inline bool is_await(const Tokens& tokens, TokenIndex at) {
    return tokens[at].is("await") && !tokens.is_qualified(at);
}

[[nodiscard]] inline bool touches_next(const Tokens& tokens, TokenIndex at) {
    return tokens[at].end == tokens[at + 1].begin;
}

/// Like `Tokens::after_group`, but wary of the comparisons in `a < b || c > d`.
[[nodiscard]] TokenIndex after_term(const Tokens& tokens, TokenIndex at);

/// The end of the unary expression that follows an `await`, or `no_token` if there is none.
[[nodiscard]] TokenIndex end_of_await(const Tokens& tokens, TokenIndex keyword);

/// Whether the brace opens a lambda's or a class's body, and not a list.
[[nodiscard]] bool holds_statements(const Tokens& tokens, TokenIndex brace);

}  // namespace mosaic::detail::compiler
