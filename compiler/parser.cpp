#include "compiler/parser.hpp"

#include <fmt/core.h>

#include <string>
#include <utility>

#include "compiler/actor_parser.hpp"
#include "compiler/declarator.hpp"

namespace mosaic::detail::compiler {
namespace {

bool declares_type(const Tokens& tokens, std::string_view name) {
    for (TokenIndex at = 0; at < tokens.size(); ++at) {
        if (!tokens[at].is(name)) continue;
        const bool ends_typedef = tokens[at + 1].is(";") && (tokens[at - 1].is("}") || tokens[at - 2].is("typedef"));
        if (ends_typedef || tokens[at - 1].is("struct", "class", "union", "enum", "using")) return true;
    }
    return false;
}

class Parser {
public:
    Parser(const Tokens& tokens, Diagnostics& diagnostics)
        : tokens_(tokens),
          diagnostics_(diagnostics),
          has_type_named_actor_(declares_type(tokens, "actor")),
          has_type_named_method_(declares_type(tokens, "method")) {}

    File run() && {
        for (TokenIndex at = 0; at < tokens_.size();) at = parse_at_file_scope(at);
        std::erase_if(file_.forward_declarations, [&](TokenRange declaration) {
            return !file_.actor_by_name.contains(tokens_[declaration.begin + 1].text);
        });
        refuse_nested_actors();
        return std::move(file_);
    }

private:
    void error(TokenIndex at, std::string message) { diagnostics_.error(tokens_[at].begin, std::move(message)); }

    /// A `}` also ends the type in `struct S { } s;` and an initialiser, so it only counts after a function's head.
    [[nodiscard]] bool starts_declaration(TokenIndex at) const {
        if (at == 0 || tokens_[at - 1].is(";")) return true;
        if (!tokens_[at - 1].is("}") || !tokens_[at].is_word() || tokens_[at].is("catch")) return false;
        const TokenIndex head = tokens_[at - 1].partner - 1;
        return tokens_[at].kind == TokenKind::keyword || tokens_[head].is(")", "const", "noexcept", "namespace") ||
               tokens_[head - 1].is("namespace");
    }

    /// Tells `word Name { members }` from a variable with a braced initialiser, whose type is called `word`.
    [[nodiscard]] bool starts_class_like(TokenIndex at) const {
        if (!tokens_[at + 1].is_name() || !tokens_[at + 2].is("{") || tokens_.is_qualified(at)) return false;
        if (tokens_[at - 1].is("struct", "class", "union", "enum")) return false;
        const TokenRange body = tokens_.inside(at + 2);
        if (starts_constructor(tokens_, body.begin, tokens_[at + 1].text) || tokens_[body.begin].is("~")) return true;
        for (TokenIndex inner = body.begin; inner < body.end; inner = tokens_.after(inner)) {
            if (tokens_[inner].is(";") || starts_method(tokens_, inner)) return true;
        }
        return false;
    }

    [[nodiscard]] bool starts_actor(TokenIndex at) const {
        if (!tokens_[at].is("actor") || !tokens_[at + 1].is_word() || !tokens_[at + 2].is("{", ":")) return false;
        return has_type_named_actor_ ? starts_class_like(at) : !tokens_.is_qualified(at);
    }

    /// Returns where to go on.
    TokenIndex parse_at_file_scope(TokenIndex at) {
        const Token& token = tokens_[at];
        if (starts_actor(at)) return parse_actor(at);
        const bool is_start = starts_declaration(at);
        if (is_start && token.branch == 0) file_.declaration_starts.push_back(at);
        if (token.is("record", "interface") && starts_class_like(at)) {
            error(at, fmt::format("{}s are not supported", token.text));
        } else if (is_start) {
            inspect_declaration(at);
        } else if (token.is("main") && tokens_[at - 1].is("int", "auto") && tokens_[at + 1].is("(") &&
                   token.branch == 0) {
            error(at, "a mosaic program has no function 'main'; it starts at method 'main' of actor 'Main'");
        }
        return tokens_.after(at);
    }

    void inspect_declaration(TokenIndex at) {
        if (tokens_[at].is("import") && tokens_[at + 1].kind == TokenKind::literal) {
            error(at, "'import' is not supported; a program is one .mos file, which can #include C++ headers");
        } else if (tokens_[at].is("actor") && tokens_[at + 1].is_name() && tokens_[at + 2].is(";")) {
            file_.forward_declarations.push_back({at, at + 3});
        } else if (tokens_[at].is("actor") && tokens_[at + 1].is("{")) {
            error(at + 1, "expected the actor's name before '{'");
        } else if (starts_method(tokens_, at) && !has_type_named_method_) {
            error(at, fmt::format("method '{}' is outside any actor", tokens_[at + 1].text));
        }
    }

    TokenIndex parse_actor(TokenIndex keyword) {
        Actor actor;
        actor.name = tokens_[keyword + 1].text;
        actor.body = keyword + 2;
        if (tokens_[keyword - 1].is(">")) {
            error(keyword, "an actor cannot be a template");
        } else if (tokens_[keyword - 1].kind == TokenKind::keyword) {
            error(keyword - 1, fmt::format("an actor cannot be '{}'", tokens_[keyword - 1].text));
        }
        if (tokens_[actor.body].is(":")) {
            error(actor.body, "interfaces and base classes of actors are not supported");
            while (actor.body < tokens_.size() && !tokens_[actor.body].is("{", ";")) {
                actor.body = tokens_.after(actor.body);
            }
            if (!tokens_[actor.body].is("{")) return actor.body;
        }
        TokenIndex end = tokens_.after(actor.body);
        if (tokens_[end].is(";")) {
            ++end;
        } else {
            diagnostics_.error(tokens_[end - 1].end, fmt::format("expected ';' after actor '{}'", actor.name));
        }
        actor.tokens = {keyword, end};
        parse_actor_body(tokens_, actor, diagnostics_);
        file_.declaration_starts.push_back(keyword);
        file_.actor_by_name.emplace(actor.name, file_.actors.size());
        file_.actors.push_back(std::move(actor));
        return end;
    }

    void refuse_nested_actors() {
        for (TokenIndex outer = 0; outer < tokens_.size(); outer = tokens_.after(outer)) {
            const TokenIndex end = tokens_.after(outer);
            for (TokenIndex at = outer + 1; at < end; ++at) {
                if (tokens_[at].is("actor") && starts_class_like(at)) {
                    error(at, fmt::format("actor '{}' must be declared at file scope", tokens_[at + 1].text));
                }
            }
        }
    }

    const Tokens& tokens_;
    Diagnostics& diagnostics_;
    File file_;
    bool has_type_named_actor_;
    bool has_type_named_method_;
};

}  // namespace

File parse(const Tokens& tokens, Diagnostics& diagnostics) { return Parser(tokens, diagnostics).run(); }

}  // namespace mosaic::detail::compiler
