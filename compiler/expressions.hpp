// The expressions that mosaic adds to C++.
#pragma once

#include <vector>

#include "compiler/diagnostics.hpp"
#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

/// The `@` of each attribute that is given. Its name and its parenthesised argument follow.
struct Attributes {
    TokenIndex node = no_token;
    TokenIndex priority = no_token;
};

/// `<- method(arguments) @attributes`
struct Send {
    /// The `<`.
    TokenIndex arrow;
    Attributes attributes;

    [[nodiscard]] TokenIndex method() const { return arrow + 2; }
};

/// `new Actor(arguments) @attributes`
struct Creation {
    TokenIndex keyword;
    TokenIndex name;
    ActorIndex actor;
    Attributes attributes;
};

/// `Actor::name`
struct StaticUse {
    TokenIndex actor_name;
    ActorIndex actor;

    [[nodiscard]] TokenIndex member() const { return actor_name + 2; }
};

/// Each list is in source order.
struct Expressions {
    std::vector<Send> sends;
    std::vector<Creation> creations;
    std::vector<StaticUse> static_uses;
};

Expressions find_expressions(const Tokens& tokens, const File& file, Diagnostics& diagnostics);

}  // namespace mosaic::detail::compiler
