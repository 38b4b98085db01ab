#include "compiler/local_declarations.hpp"

#include "compiler/declarator.hpp"
#include "compiler/operands.hpp"

namespace mosaic::detail::compiler {
namespace {

bool is_plain_name(const Tokens& tokens, TokenIndex at) { return tokens[at].is_name() && !is_await(tokens, at); }

/// The end of a name such as `::a<b>::template c<d>`, or `at` if there is none.
TokenIndex after_qualified_name(const Tokens& tokens, TokenIndex at) {
    TokenIndex end = at;
    for (TokenIndex next = tokens[at].is("::") ? at + 1 : at;; next = end + 1) {
        if (tokens[next].is("template")) ++next;
        if (!is_plain_name(tokens, next)) return end;
        end = next + 1;
        if (tokens[end].is("<") && !starts_send(tokens, end) && tokens[end].partner != no_token) {
            // In `a < b && c > d` the comparisons only look like brackets.
            const bool declares_next =
                is_plain_name(tokens, tokens[end].partner + 1) && tokens[tokens[end].partner + 2].is("=", "{");
            if (declares_next || after_term(tokens, end) > end + 1) end = tokens[end].partner + 1;
        }
        if (!tokens[end].is("::")) return end;
    }
}

class SpecifierReader {
public:
    SpecifierReader(const Tokens& tokens, TokenRange range) : tokens_(tokens), found_{{range.begin, range.begin}} {
        TokenIndex& at = found_.specifiers.end;
        for (TokenIndex next = after_specifier(at); next > at && at < range.end; next = after_specifier(at)) at = next;
    }

    [[nodiscard]] std::optional<LocalDeclaration> declaration(DeclarationSite site) {
        const TokenIndex first = found_.specifiers.end;
        if (!has_type_) return std::nullopt;
        if (is_certain_) return found_;
        TokenIndex name = first;
        while (tokens_[name].is("*", "&", "&&", "const", "volatile", "__restrict", "__restrict__")) ++name;
        if (!is_plain_name(tokens_, name)) return std::nullopt;
        if (name == first || tokens_[name + 1].is("=")) return found_;
        const bool is_condition = site == DeclarationSite::condition;
        if (!tokens_[name + 1].is("{") && (is_condition || !tokens_[name + 1].is("(", "[", ",", ";"))) {
            return std::nullopt;
        }
        if (named_type_.empty() || (!is_condition && !tokens_[first].is("&&"))) return found_;
        if (!looks_declared(first)) return std::nullopt;
        found_.presumed_type = named_type_;
        return found_;
    }

private:
    /// `T&& r` and `T &&r`, but none of `T && b`, `T&&b` and `ok &&f`.
    [[nodiscard]] bool looks_declared(TokenIndex symbol) const {
        const std::string_view last = tokens_[named_type_.end - 1].text;
        const bool looks_like_type = named_type_.end > named_type_.begin + 1 || last.ends_with("_t") ||
                                     (last.front() >= 'A' && last.front() <= 'Z');
        return looks_like_type && touches_next(tokens_, symbol - 1) != touches_next(tokens_, symbol);
    }

    TokenIndex after_specifier(TokenIndex at) {
        const Token& token = tokens_[at];
        if (const TokenIndex end = skip_attributes(tokens_, at); end > at) return end;
        if (token.is("__extension__", "typename")) return at + 1;
        if (token.is("const", "volatile", "register", "typedef", "extern", "static", "thread_local", "constexpr")) {
            found_.is_static = found_.is_static || token.is("static", "thread_local", "constexpr");
            is_certain_ = true;
            return at + 1;
        }
        if (is_builtin_type(token)) {
            // But for a cast such as `int(x)`.
            is_certain_ = is_certain_ || !tokens_[at + 1].is("(", "{") || tokens_[at + 2].is("*", "&", "&&");
            has_type_ = true;
            return at + 1;
        }
        if (has_type_) return at;
        if (token.is("struct", "class", "union", "enum")) return after_class(at);
        if (token.is("decltype", "__typeof__", "__typeof", "typeof") && tokens_[at + 1].is("(")) {
            has_type_ = true;
            const TokenIndex end = tokens_.after(at + 1);
            return tokens_[end].is("::") ? after_qualified_name(tokens_, end) : end;
        }
        named_type_ = {at, after_qualified_name(tokens_, at)};
        has_type_ = !named_type_.empty();
        return named_type_.end;
    }

    TokenIndex after_class(TokenIndex keyword) {
        has_type_ = is_certain_ = true;
        const TokenIndex name =
            skip_attributes(tokens_, keyword + (tokens_[keyword + 1].is("class", "struct") ? 2 : 1));
        TokenIndex at = after_qualified_name(tokens_, name);
        if (!tokens_[at].is("{", ":", "final")) return at;
        while (at < tokens_.size() && !tokens_[at].is("{", ";", "}")) at = tokens_.after(at);
        found_.defines_type = true;
        return tokens_[at].is("{") ? tokens_.after(at) : at;
    }

    const Tokens& tokens_;
    LocalDeclaration found_;
    TokenRange named_type_;
    bool has_type_ = false;
    /// A keyword has shown that this is no expression.
    bool is_certain_ = false;
};

}  // namespace

std::optional<LocalDeclaration> find_local_declaration(const Tokens& tokens, TokenRange range, DeclarationSite site) {
    return SpecifierReader(tokens, range).declaration(site);
}

void find_alignments(const Tokens& tokens, TokenRange range, std::vector<TokenRange>& found) {
    for (TokenIndex at = range.begin; at < range.end && !tokens[at].is("=");) {
        const TokenIndex end = skip_attributes(tokens, at);
        for (TokenIndex word = at; word < end; ++word) {
            if (!tokens[word].is("alignas", "aligned", "__aligned__")) continue;
            found.push_back({word, tokens[word + 1].is("(") ? tokens.after(word + 1) : word + 1});
            word = found.back().end - 1;
        }
        at = end > at ? end : tokens.after(at);
    }
}

}  // namespace mosaic::detail::compiler
