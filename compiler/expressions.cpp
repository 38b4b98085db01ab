#include "compiler/expressions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "compiler/name_hiding.hpp"
#include "compiler/operands.hpp"

namespace mosaic::detail::compiler {
namespace {

enum class Carrier : std::uint8_t { send, creation };

struct AttributeRule {
    std::string_view name;
    TokenIndex Attributes::* given;
    /// Empty if it takes no argument.
    std::string_view example;
    /// Why it cannot follow a send, and why not a `new`. Empty where it can.
    std::string_view after_send;
    std::string_view after_creation;
    /// One that it cannot be given with.
    TokenIndex Attributes::* rival;
};

constexpr std::string_view belongs_on_new = "belongs on 'new'; a message goes wherever its actor is";
constexpr std::array<AttributeRule, 5> attribute_rules{{
    {"node", &Attributes::node, "1", belongs_on_new, {}, &Attributes::anywhere},
    {"anywhere", &Attributes::anywhere, {}, belongs_on_new, {}, &Attributes::node},
    {"priority", &Attributes::priority, "1", {}, {}, nullptr},
    {"after", &Attributes::after, "10ms", {}, "belongs on a send", &Attributes::timeout},
    {"timeout", &Attributes::timeout, "1s", {}, "belongs on a send", &Attributes::after},
}};

/// What the methods of one name are, among all actors and interfaces.
struct MethodKinds {
    bool one_way = false;
    bool replying = false;
};

class ExpressionFinder {
public:
    ExpressionFinder(const Tokens& tokens, const File& file, Diagnostics& diagnostics)
        : tokens_(tokens), file_(file), diagnostics_(diagnostics), hiding_(tokens, file) {
        for (const Actor& actor : file.actors) {
            attached_.insert(actor.attributes.begin(), actor.attributes.end());
            for (const Handler& method : actor.methods) {
                const std::string_view name = tokens[method.name].text;
                const auto [entry, is_new] = methods_.try_emplace(name);
                if (is_new) method_names_.push_back(name);
                (method.replies() ? entry->second.replying : entry->second.one_way) = true;
                if (name == "down" && method.parameters.size() == 2 && !method.replies()) watchers_.insert(&actor);
            }
            for (const Handler& destructor : actor.destructors) destructors_.push_back(destructor.tokens);
        }
    }

    Expressions run() && {
        for (TokenIndex at = 0; at < tokens_.size(); ++at) {
            const Token& token = tokens_[at];
            if (token.is("<") && tokens_[at + 1].is("-") && touches_next(tokens_, at)) {
                read_arrow(at);
            } else if (token.is("new") && !tokens_[at - 1].is("::", "operator")) {
                read_new(at);
            } else if (token.is("@") && !attached_.contains(at)) {
                error(at, "an attribute must follow a send or the 'new' of an actor");
            } else if (is_await(tokens_, at) && !is_await(tokens_, at + 1)) {
                awaited_ends_.insert(end_of_await(tokens_, at));
            } else if (token.is("mosaic") && tokens_[at + 1].is("::") && tokens_[at + 2].is("monitor")) {
                check_watcher(at + 2);
            } else if (token.is_name() && tokens_[at + 1].is("::")) {
                read_qualifier(at);
            }
        }
        return std::move(found_);
    }

private:
    void error(TokenIndex at, std::string message) { diagnostics_.error(tokens_[at].begin, std::move(message)); }

    void check_watcher(TokenIndex call) {
        const Actor* const actor = file_.actor_around(call);
        if (actor == nullptr || watchers_.contains(actor)) return;
        error(call, "an actor that monitors needs a one-way 'method down(object who, std::string reason)'");
    }

    void read_arrow(TokenIndex arrow) {
        const Token& name = tokens_[arrow + 2];
        const bool is_call = name.is_word() && tokens_[arrow + 3].is("(");
        const bool is_known = methods_.contains(name.text);
        if (touches_next(tokens_, arrow + 1) && !(is_call && is_known)) return;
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
        TokenIndex end = tokens_.after(arrow + 3);
        const Send send{arrow, read_attributes(end, arrow, Carrier::send)};
        found_.sends.push_back(send);
        if (is_known) check_kind(send, end);
    }

    /// Where methods of both kinds share the name, the C++ compiler finds these mistakes.
    void check_kind(const Send& send, TokenIndex end) {
        const std::string_view name = tokens_[send.method()].text;
        const MethodKinds kinds = methods_.at(name);
        const Timing timing = send.attributes.timing();
        if (timing != Timing::none) found_.timed_sends.emplace(name, timing);
        if (timing == Timing::after && !kinds.one_way) {
            error(send.attributes.after, timing_complaint(name, timing));
        } else if (timing == Timing::timeout && !kinds.replying) {
            error(send.attributes.timeout, timing_complaint(name, timing));
        } else if (!kinds.replying && awaited_ends_.contains(end)) {
            error(send.method(),
                  fmt::format("method '{}' is one-way, so there is nothing to await; declare it with '-> void'", name));
        }
    }

    void read_new(TokenIndex keyword) {
        const TokenIndex name = tokens_[keyword + 1].is("::") ? keyword + 2 : keyword + 1;
        const auto actor = file_.actor_by_name.find(tokens_[name].text);
        TokenIndex end = tokens_[name + 1].is("(", "{") ? tokens_.after(name + 1) : name + 1;
        if (actor == file_.actor_by_name.end() || (name == keyword + 1 && hiding_.is_hidden(name))) {
            if (tokens_[name].is_name() && tokens_[end].is("@")) refuse_unknown_actor(name, end);
            return;
        }
        // Arrays of IDs, pointers to IDs and nested types are ordinary C++.
        if (tokens_[name + 1].is("[", "*", "::", "const")) return;
        if (file_.actors[actor->second].is_interface) {
            error(name, fmt::format("'{}' is an interface; create an actor that implements it", tokens_[name].text));
        }
        if (is_in_destructor(keyword)) error(keyword, "a destructor cannot create an actor");
        if (tokens_[name].branch != tokens_[keyword].branch)
            error(name, "an '#if' cannot separate 'new' from its actor");
        const Attributes attributes = read_attributes(end, keyword, Carrier::creation);
        found_.creations.push_back({keyword, name, actor->second, attributes, is_whole_statement({keyword, end})});
    }

    /// In doubt, it is not.
    [[nodiscard]] bool is_whole_statement(TokenRange range) const {
        const Token& before = tokens_[range.begin - 1];
        const bool follows_head = before.is(")") && tokens_[before.partner - 1].is("if", "for", "while");
        if (!follows_head && !before.is(";", "{", "}", "else")) return false;
        if (!tokens_[range.end].is(";") || !tokens_.is_unconditional({range.begin - 1, range.end + 1})) return false;
        // It could still be the condition of a `for`, or the value of GNU's `({ ... })`.
        TokenIndex next = range.end + 1;
        if (tokens_[next].is(";")) return false;
        if (tokens_[next].is("}")) return !tokens_[tokens_[next].partner - 1].is("(");
        while (next < tokens_.size() && !tokens_[next].is(";", "}", ")")) next = tokens_.after(next);
        return !tokens_[next].is(")");
    }

    void refuse_unknown_actor(TokenIndex name, TokenIndex attributes) {
        if (actor_names_.empty()) {
            for (const Actor& actor : file_.actors) actor_names_.push_back(actor.name);
        }
        const std::string_view text = tokens_[name].text;
        error(name, file_.actor_by_name.contains(text)
                        ? fmt::format("here '{0}' is not the actor, which is '::{0}'", text)
                        : fmt::format("'{}' is not an actor{}", text, diagnostics_.suggestion(text, actor_names_)));
        read_attributes(attributes, name, Carrier::creation);
    }

    void read_qualifier(TokenIndex at) {
        const bool is_global = tokens_[at - 1].is("::") && !tokens_[at - 2].is_name() && !tokens_[at - 2].is(">");
        if (tokens_.is_qualified(at) && !is_global) return;
        const auto actor = file_.actor_by_name.find(tokens_[at].text);
        if (actor != file_.actor_by_name.end() && (is_global || !hiding_.is_hidden(at)))
            found_.static_uses.push_back({at, actor->second});
    }

    /// Leaves `at` after them.
    Attributes read_attributes(TokenIndex& at, TokenIndex owner, Carrier carrier) {
        Attributes attributes;
        while (tokens_[at].is("@")) {
            attached_.insert(at);
            if (tokens_[at].branch != tokens_[owner].branch) {
                error(at, "an '#if' cannot separate an attribute from its send or 'new'");
            }
            read_attribute(at, carrier, attributes);
            at = tokens_[at + 2].is("(") ? tokens_.after(at + 2) : at + 2;
        }
        return attributes;
    }

    void read_attribute(TokenIndex at, Carrier carrier, Attributes& attributes) {
        const Token& name = tokens_[at + 1];
        const auto* const rule = std::ranges::find(attribute_rules, name.text, &AttributeRule::name);
        if (rule == attribute_rules.end()) return refuse_unknown_attribute(at);
        const bool has_parentheses = tokens_[at + 2].is("(");
        const std::string_view misplaced = carrier == Carrier::send ? rule->after_send : rule->after_creation;
        if (!misplaced.empty()) {
            error(at, fmt::format("'@{}' {}", name.text, misplaced));
        } else if (rule->example.empty() && has_parentheses) {
            error(at, fmt::format("'@{}' takes no argument", name.text));
        } else if (!rule->example.empty() && (!has_parentheses || tokens_.inside(at + 2).empty())) {
            error(at, fmt::format("'@{0}' needs an argument, as in '@{0}({1})'", name.text, rule->example));
        } else if (attributes.*rule->given != no_token) {
            error(at, fmt::format("'@{}' is given twice", name.text));
        } else if (rule->rival != nullptr && attributes.*rule->rival != no_token) {
            error(at, fmt::format("'@{}' cannot go with '@{}'", name.text, tokens_[attributes.*rule->rival + 1].text));
        } else {
            attributes.*rule->given = at;
        }
    }

    void refuse_unknown_attribute(TokenIndex at) {
        const Token& name = tokens_[at + 1];
        if (!name.is_word()) return error(at, "expected the name of an attribute after '@'");
        if (name.is("pinned"))
            return error(at, "'@pinned' belongs on the definition, as in 'actor A @pinned { ... };'");
        std::array<std::string_view, attribute_rules.size()> names;
        std::ranges::transform(attribute_rules, names.begin(), &AttributeRule::name);
        const std::string advice = diagnostics_.suggestion(name.text, names);
        error(at,
              fmt::format("unknown attribute '@{}'{}", name.text,
                          advice.empty() ? "; there are @node, @anywhere, @priority, @after and @timeout" : advice));
    }

    /// Must be asked in source order.
    bool is_in_destructor(TokenIndex at) {
        while (next_destructor_ < destructors_.size() && destructors_[next_destructor_].end <= at) ++next_destructor_;
        return next_destructor_ < destructors_.size() && destructors_[next_destructor_].contains(at);
    }

    const Tokens& tokens_;
    const File& file_;
    Diagnostics& diagnostics_;
    NameHiding hiding_;
    std::unordered_map<std::string_view, MethodKinds> methods_;
    /// The actors that have a method `down` of the right shape.
    std::unordered_set<const Actor*> watchers_;
    /// Where the operand of each `await` so far ends.
    std::unordered_set<TokenIndex> awaited_ends_;
    std::vector<std::string_view> method_names_;
    std::vector<std::string_view> actor_names_;
    std::vector<TokenRange> destructors_;
    std::size_t next_destructor_ = 0;
    /// Each `@` that belongs to an expression.
    std::unordered_set<TokenIndex> attached_;
    Expressions found_;
};

}  // namespace

std::string timing_complaint(std::string_view method, Timing timing) {
    return timing == Timing::after ? fmt::format("'@after' is for one-way methods, and '{}' replies", method)
                                   : fmt::format("'@timeout' is for methods that reply, and '{}' is one-way", method);
}

Expressions find_expressions(const Tokens& tokens, const File& file, Diagnostics& diagnostics) {
    return ExpressionFinder(tokens, file, diagnostics).run();
}

}  // namespace mosaic::detail::compiler
