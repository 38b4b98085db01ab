#pragma once

#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/source.hpp"

namespace mosaic::detail::compiler {

using TokenIndex = std::size_t;
inline constexpr TokenIndex no_token = std::numeric_limits<TokenIndex>::max();

enum class TokenKind : std::uint8_t {
    name,
    keyword,
    literal,
    /// `>` is always a token of its own, as it may close a template. So are the two halves of `<-`.
    punctuator,
    /// A whole preprocessor line, with its newline. `text` is its name, such as "ifdef".
    directive,
    /// `text` says what is wrong. It is only an error in code that is compiled.
    malformed,
    end,
};

struct Token {
    TokenKind kind = TokenKind::end;
    bool starts_line = false;
    /// Whether a directive has nothing after its `operand`.
    bool operand_is_all = false;
    /// The innermost `#if` branch that only the C++ compiler can decide, or 0 outside of any.
    std::uint32_t branch = 0;
    /// Without line splices.
    std::string_view text;
    /// The token after a directive's name.
    std::string_view operand;
    Offset begin = 0;
    Offset end = 0;
    /// The other bracket of a pair, or the `>` of a `<` that can open template arguments.
    TokenIndex partner = no_token;

    template <class... Texts>
    [[nodiscard]] bool is(const Texts&... texts) const {
        return ((text == std::string_view(texts)) || ...);
    }
    [[nodiscard]] bool is_name() const { return kind == TokenKind::name; }
    [[nodiscard]] bool is_word() const { return kind == TokenKind::name || kind == TokenKind::keyword; }
};

/// Tokens point into the source and into `spliced_texts`.
struct Lexed {
    std::vector<Token> tokens;
    std::forward_list<std::string> spliced_texts;
};

Lexed lex(const Source& source);

}  // namespace mosaic::detail::compiler
