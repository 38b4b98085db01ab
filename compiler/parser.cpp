#include "compiler/parser.hpp"

#include <fmt/core.h>

#include <string>
#include <unordered_set>
#include <utility>

#include "compiler/actor_parser.hpp"
#include "compiler/declarator.hpp"
#include "compiler/imports.hpp"
#include "compiler/records.hpp"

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

bool is_introducer(const Token& token) { return token.is("actor", "interface", "record"); }

std::string with_article(const Token& introducer) {
    return fmt::format("{} {}", introducer.is("record") ? "a" : "an", introducer.text);
}

class Parser {
public:
    Parser(const Tokens& tokens, Diagnostics& diagnostics) : tokens_(tokens), diagnostics_(diagnostics) {
        for (const std::string_view word : {"actor", "interface", "record", "method", "import"}) {
            if (declares_type(tokens, word)) own_types_.insert(word);
        }
    }

    File run() && {
        for (TokenIndex at = 0; at < tokens_.size();) at = parse_at_file_scope(at);
        std::erase_if(file_.spent_declarations, [&](TokenRange declaration) {
            const std::string_view name = tokens_[declaration.begin + 1].text;
            return !starts_import(tokens_, declaration.begin) && !file_.actor_by_name.contains(name) &&
                   !file_.record_by_name.contains(name);
        });
        refuse_nested_definitions();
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

    [[nodiscard]] bool starts_definition(TokenIndex at) const {
        if (!is_introducer(tokens_[at]) || !tokens_[at + 1].is_word()) return false;
        if (!tokens_[at + 2].is("{", ":")) return tokens_[at + 2].is("@") && !tokens_[at - 1].is("new");
        if (starts_class_like(at)) return true;
        if (own_types_.contains(tokens_[at].text) || tokens_.is_qualified(at)) return false;
        // A header may well declare a type named `record`, so `record r{1, 2}` stays a variable.
        const bool has_initialiser = tokens_[at + 2].is("{") && !tokens_[at + 3].is("}") &&
                                     !(tokens_[at + 3].is_word() && tokens_[at + 4].is_name());
        return tokens_[at].is("actor") || !has_initialiser;
    }

    /// Returns where to go on.
    TokenIndex parse_at_file_scope(TokenIndex at) {
        const Token& token = tokens_[at];
        if (starts_definition(at)) return parse_definition(at);
        const bool is_start = starts_declaration(at);
        if (is_start && token.branch == 0) file_.declaration_starts.push_back(at);
        if (starts_import(tokens_, at)) {
            file_.spent_declarations.push_back({at, at + 3});
        } else if (is_start) {
            inspect_declaration(at);
        } else if (token.is("main") && tokens_[at - 1].is("int", "auto") && tokens_[at + 1].is("(") &&
                   token.branch == 0) {
            error(at, "a mosaic program has no function 'main'; it starts at method 'main' of actor 'Main'");
        }
        return tokens_.after(at);
    }

    void inspect_declaration(TokenIndex at) {
        const bool is_keyword = !own_types_.contains(tokens_[at].text);
        if (is_introducer(tokens_[at]) && tokens_[at + 1].is_name() && tokens_[at + 2].is(";")) {
            file_.spent_declarations.push_back({at, at + 3});
        } else if (is_introducer(tokens_[at]) && tokens_[at + 1].is("{")) {
            error(at + 1, fmt::format("expected the {}'s name before '{{'", tokens_[at].text));
        } else if (tokens_[at].is("import") && tokens_[at + 1].is_name() && tokens_[at + 2].is(".", ";") &&
                   is_keyword) {
            error(at + 1, fmt::format("expected a path in quotes, as in 'import \"{}.mos\";'", tokens_[at + 1].text));
        } else if (starts_method(tokens_, at) && is_keyword) {
            error(at, fmt::format("method '{}' is outside any actor", tokens_[at + 1].text));
        }
    }

    /// All three kinds are read as an actor is.
    TokenIndex parse_definition(TokenIndex keyword) {
        const Token& introducer = tokens_[keyword];
        Actor actor;
        actor.name = tokens_[keyword + 1].text;
        actor.is_interface = introducer.is("interface");
        if (tokens_[keyword - 1].is(">")) {
            error(keyword, fmt::format("{} cannot be a template", with_article(introducer)));
        } else if (tokens_[keyword - 1].kind == TokenKind::keyword) {
            error(keyword - 1, fmt::format("{} cannot be '{}'", with_article(introducer), tokens_[keyword - 1].text));
        }
        actor.body =
            parse_attributes(parse_bases(parse_attributes(keyword + 2, introducer, actor), actor), introducer, actor);
        if (!tokens_[actor.body].is("{")) {
            if (!actor.attributes.empty()) error(actor.body, "expected '{' after the attribute");
            return actor.body;
        }
        TokenIndex end = tokens_.after(actor.body);
        if (tokens_[end].is(";")) {
            ++end;
        } else {
            diagnostics_.error(tokens_[end - 1].end,
                               fmt::format("expected ';' after {} '{}'", introducer.text, actor.name));
        }
        actor.tokens = {keyword, end};
        parse_actor_body(tokens_, actor, diagnostics_);
        file_.declaration_starts.push_back(keyword);
        if (introducer.is("record")) {
            file_.record_by_name.emplace(actor.name, file_.records.size());
            file_.records.push_back(read_record(tokens_, actor, diagnostics_));
        } else {
            add(std::move(actor));
        }
        return end;
    }

    /// Returns their end.
    TokenIndex parse_attributes(TokenIndex at, const Token& introducer, Actor& actor) {
        for (; tokens_[at].is("@"); at = tokens_[at + 2].is("(") ? tokens_.after(at + 2) : at + 2) {
            if (!introducer.is("actor")) {
                error(at, fmt::format("{} takes no attribute", with_article(introducer)));
            } else if (!tokens_[at + 1].is("pinned")) {
                error(at, "the only attribute of an actor's definition is '@pinned'");
            } else if (tokens_[at + 2].is("(")) {
                error(at, "'@pinned' takes no argument");
            } else if (!actor.attributes.empty()) {
                error(at, "'@pinned' is given twice");
            } else if (tokens_[at].branch != introducer.branch) {
                error(at, "'@pinned' cannot depend on '#if' or '#ifdef'");
            }
            actor.attributes.push_back(at);
        }
        return at;
    }

    /// Returns where the body should be.
    TokenIndex parse_bases(TokenIndex at, Actor& actor) {
        if (!tokens_[at].is(":")) return at;
        do {
            at += tokens_[at + 1].is("public") ? 2U : 1U;
            if (!tokens_[at].is_name()) break;
            actor.interfaces.push_back(at++);
            if (tokens_[at].is("{", "@")) return at;
        } while (tokens_[at].is(","));
        error(at, "expected the names of interfaces, with ',' between them, and then '{'");
        while (at < tokens_.size() && !tokens_[at].is("{", ";")) at = tokens_.after(at);
        return at;
    }

    void add(Actor actor) {
        if (!actor.is_interface) actor.class_index = file_.class_count++;
        actor.first_method = file_.method_count;
        file_.method_count = actor.method_index(actor.methods.size());
        file_.actor_by_name.emplace(actor.name, file_.actors.size());
        file_.actors.push_back(std::move(actor));
    }

    void refuse_nested_definitions() {
        for (TokenIndex outer = 0; outer < tokens_.size(); outer = tokens_.after(outer)) {
            const TokenIndex end = tokens_.after(outer);
            for (TokenIndex at = outer + 1; at < end; ++at) {
                if (!is_introducer(tokens_[at]) || !starts_class_like(at)) continue;
                error(at,
                      fmt::format("{} '{}' must be declared at file scope", tokens_[at].text, tokens_[at + 1].text));
            }
        }
    }

    const Tokens& tokens_;
    Diagnostics& diagnostics_;
    File file_;
    /// Those of the words that start declarations which the program also uses as names of types.
    std::unordered_set<std::string_view> own_types_;
};

}  // namespace

File parse(const Tokens& tokens, Diagnostics& diagnostics) { return Parser(tokens, diagnostics).run(); }

}  // namespace mosaic::detail::compiler
