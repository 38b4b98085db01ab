// The declarations of a file. Bodies and initialisers stay ranges of tokens.
#pragma once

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
    /// The `{` of the body and of each `catch` of a function try block. Empty for `= default`.
    std::vector<TokenIndex> blocks;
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

struct Actor {
    std::string_view name;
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
};

/// A place in `File::actors`, which is also the class index.
using ActorIndex = std::size_t;

struct File {
    std::vector<Actor> actors;
    std::unordered_map<std::string_view, ActorIndex> actor_by_name;
    /// Each `actor A;`.
    std::vector<TokenRange> forward_declarations;
    /// In order, tokens before which generated declarations can go. Each actor starts at one.
    std::vector<TokenIndex> declaration_starts;
};

}  // namespace mosaic::detail::compiler
