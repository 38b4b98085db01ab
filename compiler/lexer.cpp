#include "compiler/lexer.hpp"

#include <algorithm>
#include <array>
#include <unordered_set>
#include <utility>

namespace mosaic::detail::compiler {
namespace {

constexpr std::size_t longest_raw_delimiter = 16;

bool is_keyword(std::string_view word) {
    // clang-format off
    static const std::unordered_set<std::string_view> keywords{
        "alignas", "alignof", "and", "and_eq", "asm", "auto", "bitand", "bitor", "bool", "break", "case", "catch",
        "char", "char8_t", "char16_t", "char32_t", "class", "co_await", "co_return", "co_yield", "compl", "concept",
        "const", "const_cast", "consteval", "constexpr", "constinit", "continue", "decltype", "default", "delete",
        "do", "double", "dynamic_cast", "else", "enum", "explicit", "export", "extern", "false", "float", "for",
        "friend", "goto", "if", "inline", "int", "long", "mutable", "namespace", "new", "noexcept", "not", "not_eq",
        "nullptr", "operator", "or", "or_eq", "private", "protected", "public", "register", "reinterpret_cast",
        "requires", "return", "short", "signed", "sizeof", "static", "static_assert", "static_cast", "struct",
        "switch", "template", "this", "thread_local", "throw", "true", "try", "typedef", "typeid", "typename",
        "union", "unsigned", "using", "virtual", "void", "volatile", "wchar_t", "while", "xor", "xor_eq",
        "__attribute__", "__extension__", "__int128", "__restrict", "__restrict__", "__typeof__"};
    // clang-format on
    return keywords.contains(word);
}

/// Longest first. Others need not be told from their first character.
constexpr std::array<std::string_view, 17> long_punctuators{
    "...", "<=>", "<<=", "::", "->", "--", "-=", "<<", "<=", ">=", "==", "!=", "&&", "||", "<%", "%>", "%:"};

/// What is wrong with a character that word processors and input methods put in place of ASCII, or nothing.
std::string_view lookalike_complaint(char32_t code) {
    switch (code) {
    case 0x00A0:
    case 0x202F: return "a no-break space is not a space in C++; type an ordinary one";
    case 0x3000: return "a full-width space (U+3000) is not a space in C++; type an ordinary one";
    case 0x200B:
    case 0xFEFF: return "there is an invisible zero-width character here; delete it";
    case 0x2018:
    case 0x2019:
    case 0x201C:
    case 0x201D: return "a typographic quote is not a quote in C++; type a straight one";
    default: return code >= 0xFF01 && code <= 0xFF0F ? "full-width punctuation is not C++; type it in ASCII" : "";
    }
}

bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }
bool is_blank(char byte) { return byte == ' ' || byte == '\t' || byte == '\f' || byte == '\v'; }

/// A position that steps over line splices.
class Cursor {
public:
    explicit Cursor(std::string_view text) : text_(text) { jump(0); }

    [[nodiscard]] bool done() const { return at_ >= text_.size(); }
    [[nodiscard]] Offset at() const { return at_; }
    /// Just after the last character taken, before any splice.
    [[nodiscard]] Offset taken_end() const { return taken_end_; }
    [[nodiscard]] char peek() const { return done() ? '\0' : text_[at_]; }
    [[nodiscard]] char32_t peek_character() const {
        const auto next = first_character(text_.substr(at_));
        return next ? next->code : 0;
    }

    void jump(Offset to) {
        at_ = taken_end_ = std::min(to, text_.size());
        while (peek() == '\\') {
            // Compilers let blanks come between the backslash and the newline.
            const Offset next = text_.find_first_not_of(" \t", at_ + 1);
            if (next == std::string_view::npos || text_[next] != '\n') break;
            at_ = next + 1;
        }
    }
    void advance() { jump(at_ + 1); }
    void advance_character() {
        const auto next = first_character(text_.substr(at_));
        jump(at_ + (next ? next->bytes : 1));
    }

    bool take(std::string_view expected) {
        Cursor ahead = *this;
        for (const char byte : expected) {
            if (ahead.peek() != byte) return false;
            ahead.advance();
        }
        *this = ahead;
        return true;
    }

    [[nodiscard]] bool in_word() const {
        const char32_t code = peek_character();
        if (code >= 0x80) return lookalike_complaint(code).empty();
        return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z') || is_digit(peek()) || code == '_' ||
               code == '$';
    }

private:
    std::string_view text_;
    Offset at_ = 0;
    Offset taken_end_ = 0;
};

class Lexer {
public:
    explicit Lexer(std::string_view text) : text_(text), cursor_(text) {}

    Lexed run() && {
        bool starts_line = true;
        while (skip_blanks(), !cursor_.done()) {
            if (cursor_.take("\n")) {
                starts_line = true;
                continue;
            }
            Token token = next_token();
            token.starts_line = starts_line;
            starts_line = starts_line && token.is("#", "%:");
            if (starts_line) finish_directive(token);
            lexed_.tokens.push_back(token);
        }
        if (open_comment_.kind == TokenKind::malformed) lexed_.tokens.push_back(open_comment_);
        return std::move(lexed_);
    }

private:
    /// Skips comments too, and stops at a newline.
    void skip_blanks() {
        while (true) {
            const Offset begin = cursor_.at();
            if (is_blank(cursor_.peek())) {
                cursor_.advance();
            } else if (cursor_.take("//")) {
                while (!cursor_.done() && cursor_.peek() != '\n') cursor_.advance();
            } else if (cursor_.take("/*")) {
                skip_block_comment(begin);
            } else {
                return;
            }
        }
    }

    void skip_block_comment(Offset begin) {
        for (; !cursor_.done(); cursor_.advance()) {
            if (cursor_.take("*/")) return;
        }
        open_comment_.begin = begin;
        refuse(open_comment_, "this comment has no closing '*/'");
    }

    void finish_directive(Token& directive) {
        directive.kind = TokenKind::directive;
        directive.text = {};
        std::size_t count = 0;
        while (skip_blanks(), !cursor_.done() && !cursor_.take("\n")) {
            const Token token = next_token();
            if (count == 0) directive.text = token.text;
            if (count == 1) directive.operand = token.text;
            ++count;
        }
        directive.operand_is_all = count == 2;
        directive.end = cursor_.taken_end();
    }

    Token next_token() {
        Token token;
        token.begin = cursor_.at();
        if (is_digit(cursor_.peek())) {
            take_number(token);
        } else if (cursor_.in_word()) {
            take_word(token);
        } else if (cursor_.peek() == '"' || cursor_.peek() == '\'') {
            take_quoted(token);
        } else {
            take_punctuator(token);
        }
        token.end = cursor_.taken_end();
        return token;
    }

    static void refuse(Token& token, std::string_view complaint) {
        token.kind = TokenKind::malformed;
        token.text = complaint;
    }

    void accept(Token& token, TokenKind kind) {
        token.kind = kind;
        token.text = text_.substr(token.begin, cursor_.taken_end() - token.begin);
    }

    void take_number(Token& token) {
        while (cursor_.in_word() || cursor_.peek() == '.') {
            cursor_.advance_character();
            Cursor ahead = cursor_;
            if (ahead.take("'") && ahead.in_word()) cursor_ = ahead;
        }
        accept(token, TokenKind::literal);
    }

    void take_word(Token& token) {
        while (cursor_.in_word()) cursor_.advance_character();
        accept(token, TokenKind::name);
        if (token.text.find('\n') != std::string_view::npos) {
            std::string& joined = lexed_.spliced_texts.emplace_front();
            for (Cursor part(token.text); !part.done(); part.advance()) joined += part.peek();
            token.text = joined;
        }
        if (cursor_.peek() == '"' && token.is("R", "LR", "uR", "UR", "u8R")) {
            take_raw_string(token);
        } else if ((cursor_.peek() == '"' || cursor_.peek() == '\'') && token.is("L", "u", "U", "u8")) {
            take_quoted(token);
        } else if (is_keyword(token.text)) {
            token.kind = TokenKind::keyword;
        }
    }

    void take_quoted(Token& token) {
        const char quote = cursor_.peek();
        cursor_.advance();
        while (cursor_.peek() != quote) {
            if (cursor_.peek() == '\\') cursor_.advance();
            if (cursor_.done() || cursor_.peek() == '\n') {
                refuse(token,
                       quote == '"' ? "this string has no closing quote" : "this character has no closing quote");
                return;
            }
            cursor_.advance();
        }
        cursor_.advance();
        accept(token, TokenKind::literal);
    }

    /// Works on the bytes, as a raw string has no splices.
    void take_raw_string(Token& token) {
        const Offset delimiter = cursor_.at() + 1;
        const std::string_view head = text_.substr(delimiter, longest_raw_delimiter + 1);
        const std::size_t length = head.find_first_of("()\\ \t\n");
        if (length == std::string_view::npos || head[length] != '(') {
            cursor_.advance();
            refuse(token, "a raw string needs a delimiter of at most 16 characters, then '('");
            return;
        }
        const std::string closer = ')' + std::string(head.substr(0, length)) + '"';
        const Offset close = text_.find(closer, delimiter + length);
        if (close == std::string_view::npos) {
            cursor_.jump(text_.size());
            refuse(token, "this raw string has no end");
            return;
        }
        cursor_.jump(close + closer.size());
        accept(token, TokenKind::literal);
    }

    void take_punctuator(Token& token) {
        for (const std::string_view punctuator : long_punctuators) {
            if (!cursor_.take(punctuator)) continue;
            token.kind = TokenKind::punctuator;
            token.text = punctuator;
            if (token.is("<%", "%>")) token.text = token.is("<%") ? "{" : "}";
            return;
        }
        const std::string_view complaint = lookalike_complaint(cursor_.peek_character());
        cursor_.advance_character();
        accept(token, TokenKind::punctuator);
        if (!complaint.empty()) refuse(token, complaint);
    }

    std::string_view text_;
    Cursor cursor_;
    Lexed lexed_;
    Token open_comment_;
};

}  // namespace

Lexed lex(const Source& source) { return Lexer(source.text()).run(); }

}  // namespace mosaic::detail::compiler
