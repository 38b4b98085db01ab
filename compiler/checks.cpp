#include "compiler/checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>
#include <utility>

namespace mosaic::detail::compiler {
namespace {

class Checker {
public:
    Checker(const Tokens& tokens, const File& file, Diagnostics& diagnostics)
        : tokens_(tokens), file_(file), diagnostics_(diagnostics) {}

    void run() {
        for (const Actor& actor : file_.actors) {
            if (actor.class_index == max_actors) {
                error(actor.tokens.begin, fmt::format("a program has at most {} actor classes", max_actors));
            }
            check_name(actor);
            check_methods(actor);
            actor.is_interface ? check_only_methods(actor) : check_special_members(actor);
            for (const Member& member : actor.members) check_slots(member);
        }
        for (const Record& record : file_.records) check_name(record);
        check_entry_point();
    }

private:
    void error(TokenIndex at, std::string message) { diagnostics_.error(tokens_[at].begin, std::move(message)); }

    void duplicate(TokenIndex second, TokenIndex first, std::string message) {
        diagnostics_.error(tokens_[second].begin, std::move(message), tokens_[first].begin, "the first is here");
    }

    /// Names are cut short in messages about an actor's members, which may be many.
    static std::string_view shown_name(const Actor& actor) {
        return actor.name.size() > max_actor_name_bytes ? "..." : actor.name;
    }

    void check_word(TokenIndex name, std::string_view role) {
        const Token& token = tokens_[name];
        if (token.kind == TokenKind::keyword) {
            error(name, fmt::format("'{}' is a C++ keyword, and cannot name {}", token.text, role));
        } else if (token.is("self", "object")) {
            error(name, fmt::format("'{}' is reserved, and cannot name {}", token.text, role));
        }
    }

    /// The tables of classes and methods are numbered before the C++ compiler decides any condition.
    void check_unconditional(TokenRange range, std::string_view what) {
        if (tokens_.is_unconditional(range)) return;
        error(range.begin, fmt::format("{} cannot depend on '#if' or '#ifdef', apart from '#if 0' and '#if 1'; put the "
                                       "condition inside a body",
                                       what));
    }

    void check_frame(TokenRange all, TokenIndex body, std::string_view role) {
        const TokenIndex name = all.begin + 1;
        check_word(name, role);
        if (tokens_[name].text.size() > max_actor_name_bytes) {
            error(name, fmt::format("{}'s name has at most {} bytes", role, max_actor_name_bytes));
        }
        check_unconditional({all.begin, body + 1}, role);
        if (tokens_[body].branch == 0) {
            check_unconditional({tokens_[body].partner, all.end}, fmt::format("the end of {}", role));
        }
    }

    void check_unique(TokenRange definition, TokenRange other) {
        if (definition.begin == other.begin) return;
        const auto [first, second] = std::minmax(definition.begin, other.begin);
        duplicate(second + 1, first + 1, fmt::format("'{}' is defined twice", tokens_[second + 1].text));
    }

    void check_name(const Actor& actor) {
        check_frame(actor.tokens, actor.body, actor.is_interface ? "an interface" : "an actor");
        check_unique(actor.tokens, file_.actors[file_.actor_by_name.at(actor.name)].tokens);
    }

    void check_name(const Record& record) {
        check_frame(record.tokens, record.body, "a record");
        const auto actor = file_.actor_by_name.find(record.name);
        check_unique(record.tokens, actor != file_.actor_by_name.end()
                                        ? file_.actors[actor->second].tokens
                                        : file_.records[file_.record_by_name.at(record.name)].tokens);
    }

    void check_only_methods(const Actor& interface) {
        const auto refuse = [&](TokenRange member) {
            error(member.begin, "an interface holds only declarations of methods, such as 'method m(int n) -> int;'");
        };
        for (const Handler& constructor : interface.constructors) refuse(constructor.tokens);
        for (const Handler& destructor : interface.destructors) refuse(destructor.tokens);
        for (const Member& member : interface.members) refuse(member.tokens);
    }

    void check_signature(const Actor& actor, const Handler& handler, std::string_view role) {
        if (tokens_[actor.body].branch == 0) {
            check_unconditional({handler.introducer, std::max(tokens_.after(handler.name + 1), handler.reply.end)},
                                role);
        }
        for (TokenIndex at = handler.reply.begin; at < handler.reply.end; ++at) {
            if (tokens_[at].is("auto")) error(at, "a reply needs a fixed type, not 'auto'");
        }
        for (const Parameter& parameter : handler.parameters) {
            const TokenRange range = parameter.declaration;
            if (range.empty()) error(range.begin, "expected a parameter here");
            if (parameter.name != no_token && tokens_[parameter.name].is("self"))
                check_word(parameter.name, "a parameter");
            for (TokenIndex at = range.begin; at < range.end; at = tokens_.after_group(at)) {
                if (!tokens_[at].is("auto", "...")) continue;
                error(at, fmt::format("the parameters of {} need fixed types, not '{}'", role, tokens_[at].text));
            }
        }
    }

    void check_methods(const Actor& actor) {
        std::unordered_map<std::string_view, TokenIndex> seen;
        for (const Handler& method : actor.methods) {
            check_word(method.name, "a method");
            check_signature(actor, method, "a method");
            const auto [first, is_new] = seen.emplace(tokens_[method.name].text, method.name);
            if (is_new) continue;
            duplicate(method.name, first->second,
                      fmt::format("{} '{}' has two methods named '{}'", actor.kind(), shown_name(actor), first->first));
        }
    }

    void check_special_members(const Actor& actor) {
        for (const Handler& constructor : actor.constructors) check_signature(actor, constructor, "a constructor");
        for (const Handler& destructor : actor.destructors) {
            check_signature(actor, destructor, "a destructor");
            if (!tokens_[destructor.name].is(actor.name)) {
                error(destructor.name, fmt::format("the destructor of '{0}' is named '~{0}'", shown_name(actor)));
            }
            if (!destructor.parameters.empty()) error(destructor.name + 2, "a destructor has no parameters");
        }
        if (actor.constructors.size() > 1) {
            duplicate(actor.constructors[1].name, actor.constructors[0].name,
                      fmt::format("actor '{}' has more than one constructor", actor.name));
        }
        if (actor.destructors.size() > 1) {
            duplicate(actor.destructors[1].name, actor.destructors[0].name,
                      fmt::format("actor '{}' has more than one destructor", actor.name));
        }
    }

    /// A slot's row in the layout table is compiled if the end of its declaration is.
    void check_slots(const Member& member) {
        for (const TokenIndex slot : member.slots) {
            if (tokens_[slot].is("self")) check_word(slot, "a slot");
            if (tokens_[slot].branch == tokens_[member.tokens.end - 1].branch) continue;
            error(slot, fmt::format("an '#if' must hold the whole declaration of slot '{}', with its ';'",
                                    tokens_[slot].text));
        }
    }

    void check_entry_point() {
        const auto found = file_.actor_by_name.find("Main");
        if (found == file_.actor_by_name.end() || file_.actors[found->second].is_interface) {
            report_missing_main();
            return;
        }
        const Actor& actor = file_.actors[found->second];
        for (const Handler& constructor : actor.constructors) {
            if (constructor.parameters.empty() || !constructor.parameters.front().default_argument.empty()) continue;
            error(constructor.name, "the constructor of 'Main' is given no arguments");
        }
        const Handler* const entry = find_entry_point(tokens_, file_);
        if (entry == nullptr) {
            error(actor.tokens.begin + 1, "actor 'Main' has no 'method main()'");
        } else if (entry->parameters.size() > 1 ||
                   (entry->parameters.size() == 1 && !may_be_argument_list(entry->parameters.front()))) {
            error(entry->name + 2, "method 'main' of 'Main' takes one std::vector<std::string>, or nothing");
        } else if (entry->replies()) {
            error(entry->reply.begin, "method 'main' of 'Main' has nobody to reply to; mosaic::exit sets the status");
        }
    }

    void report_missing_main() {
        for (const Actor& actor : file_.actors) {
            if (actor.is_interface || diagnostics_.nearest("Main", std::array{actor.name}).empty()) continue;
            error(actor.tokens.begin + 1,
                  fmt::format("the program has no actor 'Main'; is '{}' meant to be it?", actor.name));
            return;
        }
        diagnostics_.error(0, "the program has no actor 'Main'; it starts at 'actor Main { method main() { } };'");
    }

    /// Gives an alias the benefit of the doubt.
    [[nodiscard]] bool may_be_argument_list(const Parameter& parameter) const {
        bool has_named_type = false;
        for (TokenIndex at = parameter.declaration.begin; at < parameter.declaration.end;
             at = tokens_.after_group(at)) {
            if (tokens_[at].is("*", "string")) return false;
            has_named_type = has_named_type || (tokens_[at].is_name() && at != parameter.name);
        }
        return has_named_type;
    }

    const Tokens& tokens_;
    const File& file_;
    Diagnostics& diagnostics_;
};

}  // namespace

void check_declarations(const Tokens& tokens, const File& file, Diagnostics& diagnostics) {
    Checker(tokens, file, diagnostics).run();
}

const Handler* find_entry_point(const Tokens& tokens, const File& file) {
    const auto found = file.actor_by_name.find("Main");
    if (found == file.actor_by_name.end()) return nullptr;
    for (const Handler& method : file.actors[found->second].methods) {
        if (tokens[method.name].is("main")) return &method;
    }
    return nullptr;
}

}  // namespace mosaic::detail::compiler
