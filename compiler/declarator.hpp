// Finds what a C++ declaration declares, without knowing which names are types.
#pragma once

#include <string_view>
#include <vector>

#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

struct Declarator {
    TokenIndex name = no_token;
    /// Where the initialiser, the body, the next declarator or the end of the declaration starts.
    TokenIndex end = no_token;
    bool is_function = false;
    /// What stands where the type should is the call of a macro.
    bool has_macro_call = false;
    /// A class or enum that the specifiers define, and its name if it has one.
    TokenRange defined_type;
    TokenIndex defined_type_name = no_token;
};

/// Reads the specifiers and the first declarator. It stops early where a member of `actor_name` plainly starts.
Declarator read_first_declarator(const Tokens& tokens, TokenRange range, std::string_view actor_name);

/// Reads a declarator that follows a comma.
Declarator read_next_declarator(const Tokens& tokens, TokenRange range, std::string_view actor_name);

std::vector<Parameter> read_parameters(const Tokens& tokens, TokenIndex open_parenthesis);

[[nodiscard]] bool starts_method(const Tokens& tokens, TokenIndex at);
[[nodiscard]] bool starts_constructor(const Tokens& tokens, TokenIndex at, std::string_view actor_name);
[[nodiscard]] bool starts_destructor(const Tokens& tokens, TokenIndex at);
[[nodiscard]] bool starts_access_label(const Tokens& tokens, TokenIndex at);

/// Steps over `[[...]]`, `alignas(...)` and `__attribute__(...)`.
[[nodiscard]] TokenIndex skip_attributes(const Tokens& tokens, TokenIndex at);

/// Steps over `requires C<T> && ...`, whose braces are no body and whose names are no types.
[[nodiscard]] TokenIndex skip_requires_clause(const Tokens& tokens, TokenIndex keyword);

}  // namespace mosaic::detail::compiler
