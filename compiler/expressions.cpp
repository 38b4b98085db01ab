#include "compiler/expressions.hpp"

#include <fmt/core.h>

#include <array>
#include <cstdint>
#include <string>
#include <unordered_set>
#include <utility>

namespace mosaic::detail::compiler {
namespace {

enum class Form : std::uint8_t { send, creation };

constexpr std::array<std::string_view, 2> attribute_names{"node", "priority"};

class ExpressionFinder {
public:
    ExpressionFinder(const Tokens& tokens, const File& file, Diagnostics& diagnostics)
        : tokens_(tokens), file_(file), diagnostics_(diagnostics) {
        for (const Actor& actor : file.actors) {
            for (const Handler& method : actor.methods) {
                const std::string_view name = tokens[method.name].text;
                if (is_method_.insert(name).second) method_names_.push_back(name);
            }
            for (const Handler& destructor : actor.destructors) destructors_.push_back(destructor.tokens);
        }
    }

    Expressions run() && {
        for (TokenIndex at = 0; at < tokens_.size(); ++at) {
            const Token& token = tokens_[at];
            if (token.is("<") && tokens_[at + 1].is("-") && touches_next(at)) {
                read_arrow(at);
            } else if (token.is("new") && !tokens_[at - 1].is("::", "operator")) {
                read_new(at);
            } else if (token.is("@") && !attached_.contains(at)) {
                error(at, "an attribute must follow a send or the 'new' of an actor");
            } else if (token.is("await") && !tokens_.is_qualified(at)) {
                error(at, "'await' is reserved, and not supported");
            } else if (token.is_name() && tokens_[at + 1].is("::")) {
                read_qualifier(at);
            }
        }
        return std::move(found_);
    }

private:
    void error(TokenIndex at, std::string message) { diagnostics_.error(tokens_[at].begin, std::move(message)); }

    [[nodiscard]] bool touches_next(TokenIndex at) const { return tokens_[at].end == tokens_[at + 1].begin; }

    void read_arrow(TokenIndex arrow) {
        const Token& name = tokens_[arrow + 2];
        const bool is_call = name.is_word() && tokens_[arrow + 3].is("(");
        const bool is_known = is_method_.contains(name.text);
        if (touches_next(arrow + 1) && !(is_call && is_known)) return;
        if (!is_call) {
            error(arrow + 2, is_known ? fmt::format("expected '(' after method '{}'", name.text)
                                      : "expected a method and its arguments after '<-'; a comparison is '< -'");
            return;
        }
        if (!is_known) {
            error(arrow + 2, fmt::format("no actor has a method named '{}'{}", name.text,
                                         diagnostics_.suggestion(name.text, method_names_)));
        }
        if (is_in_destructor(arrow)) error(arrow, "a destructor cannot send");
        if (name.branch != tokens_[arrow].branch) error(arrow + 2, "an '#if' cannot separate '<-' from its method");
        found_.sends.push_back({arrow, read_attributes(tokens_.after(arrow + 3), arrow, Form::send)});
    }

    void read_new(TokenIndex keyword) {
        const TokenIndex name = tokens_[keyword + 1].is("::") ? keyword + 2 : keyword + 1;
        const auto actor = file_.actor_by_name.find(tokens_[name].text);
        const TokenIndex end = tokens_[name + 1].is("(", "{") ? tokens_.after(name + 1) : name + 1;
        if (actor == file_.actor_by_name.end()) {
            if (tokens_[name].is_name() && tokens_[end].is("@")) refuse_unknown_actor(name, end);
            return;
        }
        // Arrays of IDs, pointers to IDs and nested types are ordinary C++.
        if (tokens_[name + 1].is("[", "*", "::", "const")) return;
        if (is_in_destructor(keyword)) error(keyword, "a destructor cannot create an actor");
        if (tokens_[name].branch != tokens_[keyword].branch)
            error(name, "an '#if' cannot separate 'new' from its actor");
        found_.creations.push_back({keyword, name, actor->second, read_attributes(end, keyword, Form::creation)});
    }

    void refuse_unknown_actor(TokenIndex name, TokenIndex attributes) {
        if (actor_names_.empty()) {
            for (const Actor& actor : file_.actors) actor_names_.push_back(actor.name);
        }
        error(name, fmt::format("'{}' is not an actor{}", tokens_[name].text,
                                diagnostics_.suggestion(tokens_[name].text, actor_names_)));
        read_attributes(attributes, name, Form::creation);
    }

    void read_qualifier(TokenIndex at) {
        const bool is_global = tokens_[at - 1].is("::") && !tokens_[at - 2].is_name() && !tokens_[at - 2].is(">");
        if (tokens_.is_qualified(at) && !is_global) return;
        const auto actor = file_.actor_by_name.find(tokens_[at].text);
        if (actor != file_.actor_by_name.end()) found_.static_uses.push_back({at, actor->second});
    }

    Attributes read_attributes(TokenIndex at, TokenIndex owner, Form form) {
        Attributes attributes;
        while (tokens_[at].is("@")) {
            attached_.insert(at);
            if (tokens_[at].branch != tokens_[owner].branch) {
                error(at, "an '#if' cannot separate an attribute from its send or 'new'");
            }
            read_attribute(at, form, attributes);
            at = tokens_[at + 2].is("(") ? tokens_.after(at + 2) : at + 2;
        }
        return attributes;
    }

    void read_attribute(TokenIndex at, Form form, Attributes& attributes) {
        const Token& name = tokens_[at + 1];
        TokenIndex& given = name.is("node") ? attributes.node : attributes.priority;
        if (!name.is_word()) {
            error(at, "expected 'node' or 'priority' after '@'");
        } else if (name.is("anywhere", "after", "timeout")) {
            error(at, fmt::format("'@{}' is not supported", name.text));
        } else if (!name.is("node", "priority")) {
            error(at, fmt::format("unknown attribute '@{}'{}", name.text,
                                  diagnostics_.suggestion(name.text, attribute_names)));
        } else if (!tokens_[at + 2].is("(") || tokens_.inside(at + 2).empty()) {
            error(at, fmt::format("'@{0}' needs an argument, as in '@{0}(1)'", name.text));
        } else if (name.is("node") && form == Form::send) {
            error(at, "'@node' belongs on 'new'; a message goes wherever its actor is");
        } else if (given != no_token) {
            error(at, fmt::format("'@{}' is given twice", name.text));
        } else {
            given = at;
        }
    }

    /// Must be asked in source order.
    bool is_in_destructor(TokenIndex at) {
        while (next_destructor_ < destructors_.size() && destructors_[next_destructor_].end <= at) ++next_destructor_;
        return next_destructor_ < destructors_.size() && destructors_[next_destructor_].contains(at);
    }

    const Tokens& tokens_;
    const File& file_;
    Diagnostics& diagnostics_;
    std::unordered_set<std::string_view> is_method_;
    std::vector<std::string_view> method_names_;
    std::vector<std::string_view> actor_names_;
    std::vector<TokenRange> destructors_;
    std::size_t next_destructor_ = 0;
    /// Each `@` that belongs to an expression.
    std::unordered_set<TokenIndex> attached_;
    Expressions found_;
};

}  // namespace

Expressions find_expressions(const Tokens& tokens, const File& file, Diagnostics& diagnostics) {
    return ExpressionFinder(tokens, file, diagnostics).run();
}

}  // namespace mosaic::detail::compiler
