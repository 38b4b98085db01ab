// Tells declarations from expressions in a method's body, without knowing which names are types.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "compiler/tokens.hpp"

namespace mosaic::detail::compiler {

struct LocalDeclaration {
    /// All that comes before the first declarator.
    TokenRange specifiers;
    /// In `T&& r(x)` only the spelling says that this is no `ok && f(x)`. Otherwise empty.
    TokenRange presumed_type{};
    bool is_static = false;
    /// Then the specifiers cannot be repeated.
    bool defines_type = false;
};

enum class DeclarationSite : std::uint8_t { statement, condition };

/// If `range` is a declaration. `a * f(x);` is taken for one, since its value would be of no use. `T(x);` is not.
[[nodiscard]] std::optional<LocalDeclaration> find_local_declaration(const Tokens& tokens, TokenRange range,
                                                                     DeclarationSite site);

/// Adds each `alignas(...)` and `aligned(...)` of some specifiers or of a declarator.
void find_alignments(const Tokens& tokens, TokenRange range, std::vector<TokenRange>& found);

}  // namespace mosaic::detail::compiler
