#include "compiler/declarator.hpp"

#include <algorithm>

namespace mosaic::detail::compiler {
namespace {

bool is_fundamental_type(const Token& token) {
    return token.is("auto", "bool", "char", "char8_t", "char16_t", "char32_t", "double", "float", "int", "long",
                    "short", "signed", "unsigned", "void", "wchar_t", "__int128");
}

/// Whether the parenthesis starts `(*name)`, `(&name)` or `(Class::*name)`, as no list of arguments does.
bool groups_declarator(const Tokens& tokens, TokenIndex parenthesis) {
    TokenIndex at = parenthesis + 1;
    while (tokens[at].is_name() && tokens[at + 1].is("::")) at += 2;
    return tokens[at].is("*", "&", "&&");
}

class DeclaratorReader {
public:
    DeclaratorReader(const Tokens& tokens, TokenRange range, bool has_type)
        : tokens_(tokens), at_(range.begin), limit_(range.end), has_type_(has_type) {}

    Declarator read(std::string_view actor_name) && {
        const TokenIndex begin = at_;
        while (at_ = skip_attributes(tokens_, at_), at_ < limit_) {
            if (tokens_[at_].is(";", ",", "=", "{", ":", "try")) break;
            if (at_ != begin && starts_other_member(actor_name)) break;
            if (result_.is_function) {
                at_ = tokens_[at_].is("requires") ? skip_requires_clause(tokens_, at_) : tokens_.after_group(at_);
            } else {
                step();
            }
        }
        result_.end = std::min(at_, limit_);
        return result_;
    }

private:
    [[nodiscard]] bool starts_other_member(std::string_view actor_name) const {
        return starts_method(tokens_, at_) || starts_constructor(tokens_, at_, actor_name) ||
               starts_destructor(tokens_, at_) || starts_access_label(tokens_, at_);
    }

    void step() {
        const Token& token = tokens_[at_];
        if (token.is_name()) {
            read_name();
        } else if (token.is("struct", "class", "union", "enum")) {
            read_class_key();
        } else if (token.is("operator")) {
            result_.is_function = true;
            while (at_ < limit_ && !tokens_[at_].is("(", ";")) at_ = tokens_.after(at_);
        } else if (token.is("decltype", "__typeof__")) {
            has_type_ = true;
            at_ = tokens_.after(at_ + 1);
        } else if (token.is("(") && result_.name == no_token) {
            ++at_;
        } else {
            if (is_fundamental_type(token)) {
                has_type_ = true;
                result_.name = no_token;
            }
            at_ = tokens_.after_group(at_);
        }
    }

    /// The first complete name is the type, and the last one after it is what is declared.
    void read_name() {
        const TokenIndex name = at_++;
        if (tokens_[at_].is("<")) at_ = tokens_.after_group(at_);
        if (tokens_[at_].is("::")) return;
        const bool is_called = tokens_[skip_attributes(tokens_, at_)].is("(") && !groups_declarator(tokens_, at_);
        if (has_type_) {
            result_.name = name;
            result_.is_function = is_called;
        } else if (is_called) {
            result_.has_macro_call = true;
            at_ = tokens_.after(at_);
        }
        has_type_ = true;
    }

    void read_class_key() {
        const TokenIndex key = at_++;
        if (tokens_[key].is("enum") && tokens_[at_].is("class", "struct")) ++at_;
        at_ = skip_attributes(tokens_, at_);
        const TokenIndex name = tokens_[at_].is_name() ? at_ : no_token;
        TokenIndex next = name == no_token ? at_ : at_ + 1;
        if (tokens_[next].is("<")) next = tokens_.after_group(next);
        if (tokens_[next].is("final")) ++next;
        if (!tokens_[next].is("{", ":", ";")) return;
        while (next < limit_ && !tokens_[next].is("{", ";")) next = tokens_.after_group(next);
        at_ = tokens_[next].is("{") ? tokens_.after(next) : next;
        has_type_ = true;
        result_.defined_type = {key, std::min(at_, limit_)};
        result_.defined_type_name = name;
    }

    const Tokens& tokens_;
    TokenIndex at_;
    TokenIndex limit_;
    bool has_type_;
    Declarator result_;
};

}  // namespace

Declarator read_first_declarator(const Tokens& tokens, TokenRange range, std::string_view actor_name) {
    return DeclaratorReader(tokens, range, false).read(actor_name);
}

Declarator read_next_declarator(const Tokens& tokens, TokenRange range, std::string_view actor_name) {
    return DeclaratorReader(tokens, range, true).read(actor_name);
}

std::vector<Parameter> read_parameters(const Tokens& tokens, TokenIndex open_parenthesis) {
    const TokenRange list = tokens.inside(open_parenthesis);
    std::vector<Parameter> parameters;
    if (list.empty() || (list.end == list.begin + 1 && tokens[list.begin].is("void"))) return parameters;
    for (TokenIndex at = list.begin; at <= list.end; ++at) {
        const TokenIndex begin = at;
        while (at < list.end && !tokens[at].is(",", "=")) at = tokens.after_group(at);
        const TokenRange declaration{begin, at};
        while (at < list.end && !tokens[at].is(",")) at = tokens.after_group(at);
        parameters.push_back({declaration, {declaration.end, at}, read_first_declarator(tokens, declaration, {}).name});
    }
    return parameters;
}

bool starts_method(const Tokens& tokens, TokenIndex at) {
    return tokens[at].is("method") && tokens[at + 1].is_word() && tokens[at + 2].is("(") && !tokens.is_qualified(at);
}

bool starts_constructor(const Tokens& tokens, TokenIndex at, std::string_view actor_name) {
    return tokens[at].is_name() && tokens[at].is(actor_name) && tokens[at + 1].is("(") &&
           !groups_declarator(tokens, at + 1);
}

bool starts_destructor(const Tokens& tokens, TokenIndex at) {
    return tokens[at].is("~") && tokens[at + 1].is_name() && tokens[at + 2].is("(");
}

bool starts_access_label(const Tokens& tokens, TokenIndex at) {
    return tokens[at].is("public", "protected", "private") && tokens[at + 1].is(":");
}

TokenIndex skip_attributes(const Tokens& tokens, TokenIndex at) {
    while (true) {
        if (tokens[at].is("[") && tokens[at + 1].is("[")) {
            at = tokens.after(at);
        } else if (tokens[at].is("alignas", "__attribute__") && tokens[at + 1].is("(")) {
            at = tokens.after(at + 1);
        } else {
            return at;
        }
    }
}

TokenIndex skip_requires_clause(const Tokens& tokens, TokenIndex keyword) {
    TokenIndex at = keyword;
    do {
        ++at;
        if (tokens[at].is("::")) ++at;
        if (tokens[at].is("requires")) at = tokens[at + 1].is("(") ? tokens.after(at + 1) : at + 1;
        if (!tokens[at].is_word() && !tokens[at].is("(", "{")) return at;
        at = tokens.after(at);
        if (tokens[at].is("<")) at = tokens.after_group(at);
    } while (tokens[at].is("::", "&&", "||"));
    return at;
}

}  // namespace mosaic::detail::compiler
