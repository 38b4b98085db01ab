// The declarations of a program. Bodies and initialisers stay ranges of tokens.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "compiler/tokens.hpp"

namespace mosaic::detail::compiler {

struct Parameter {
    /// Without the default argument.
    TokenRange declaration;
    /// From the `=` on; may be empty.
    TokenRange default_argument;
    TokenIndex name = no_token;
};

/// A method, a constructor or a destructor.
struct Handler {
    TokenRange tokens;
    /// `method`, `~`, or a constructor's name.
    TokenIndex introducer = no_token;
    /// The parameter list follows it.
    TokenIndex name = no_token;
    std::vector<Parameter> parameters;
    /// The type after `->`; empty for a one-way method.
    TokenRange reply;
    /// The `{` of the body and of each `catch` of a function try block. Empty for `= default` and in an interface.
    std::vector<TokenIndex> blocks;

    [[nodiscard]] bool replies() const { return !reply.empty(); }
};

/// Any other declaration in an actor.
struct Member {
    TokenRange tokens;
    /// The first declarator and all before it.
    TokenRange head;
    std::vector<TokenIndex> slots;
    std::vector<TokenRange> slot_initializers;
    /// A macro or an anonymous union may declare slots that the layout table cannot list.
    bool may_hide_slots = false;
    /// The blocks of a function that has a `this`.
    std::vector<TokenIndex> blocks;
    /// The types, enumerators and static members that it declares.
    std::vector<TokenIndex> static_names;
    /// What declares them: all of `tokens`, or only the type in `enum E { ... } slot;`.
    TokenRange static_part;
    /// What stands for `static_part` in the rest of the declaration, if there is a rest.
    TokenIndex slot_type = no_token;
};

/// An actor, or an interface: both have an ID type and methods that can be sent.
struct Actor {
    std::string_view name;
    bool is_interface = false;
    /// The `@` of each attribute between its name and its body.
    std::vector<TokenIndex> attributes;
    /// The names after its `:`.
    std::vector<TokenIndex> interfaces;
    /// From `actor` to the final `;`.
    TokenRange tokens;
    /// The `{`.
    TokenIndex body = no_token;
    std::vector<Handler> methods;
    /// A checked actor has at most one of each.
    std::vector<Handler> constructors;
    std::vector<Handler> destructors;
    std::vector<Member> members;
    /// The keyword of each `public:` and the like.
    std::vector<TokenIndex> access_labels;

    /// An interface has none.
    std::size_t class_index = 0;
    /// The method index of the constructor, which its methods follow. An interface has only the methods.
    std::size_t first_method = 0;

    /// The method index of `methods[place]`.
    [[nodiscard]] std::size_t method_index(std::size_t place) const {
        return first_method + (is_interface ? 0 : 1) + place;
    }
    [[nodiscard]] std::string_view kind() const { return is_interface ? "interface" : "actor"; }
};

struct Record {
    std::string_view name;
    /// From `record` to the final `;`.
    TokenRange tokens;
    /// The `{`.
    TokenIndex body = no_token;
    std::vector<TokenIndex> fields;
    /// The first member that a macro declares. The C++ compiler must see to it that those hold no field.
    TokenIndex first_macro = no_token;
};

/// A place in `File::actors`.
using ActorIndex = std::size_t;

struct File {
    std::vector<Actor> actors;
    std::unordered_map<std::string_view, ActorIndex> actor_by_name;
    std::vector<Record> records;
    /// Places in `records`.
    std::unordered_map<std::string_view, std::size_t> record_by_name;
    std::size_t class_count = 0;
    std::size_t method_count = 0;
    /// What generated code has no use for: each `import "x";`, `actor A;`, `interface I;` and `record R;`.
    std::vector<TokenRange> spent_declarations;
    /// In order, tokens before which generated declarations can go. Each actor starts at one.
    std::vector<TokenIndex> declaration_starts;

    /// The actor or interface that a token is in, or null.
    [[nodiscard]] const Actor* actor_around(TokenIndex at) const {
        const auto next = std::ranges::upper_bound(actors, at, {}, [](const Actor& actor) { return actor.tokens.end; });
        return next != actors.end() && next->tokens.contains(at) ? &*next : nullptr;
    }
};

}  // namespace mosaic::detail::compiler
