// The expressions that mosaic adds to C++.
#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/diagnostics.hpp"
#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

/// Which of the attributes that take a duration a send has.
enum class Timing : std::uint8_t { none, after, timeout };

/// The `@` of each attribute that is given. Its name and any parenthesised argument follow.
struct Attributes {
    TokenIndex node = no_token;
    TokenIndex anywhere = no_token;
    TokenIndex priority = no_token;
    TokenIndex after = no_token;
    TokenIndex timeout = no_token;

    [[nodiscard]] Timing timing() const {
        if (after != no_token) return Timing::after;
        return timeout != no_token ? Timing::timeout : Timing::none;
    }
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
    /// Set only if nothing can use the ID.
    bool is_unheld = false;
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
    /// By the name of the method.
    std::set<std::pair<std::string_view, Timing>> timed_sends;
};

Expressions find_expressions(const Tokens& tokens, const File& file, Diagnostics& diagnostics);

/// Why a method of the wrong kind cannot be sent with this timing.
std::string timing_complaint(std::string_view method, Timing timing);

}  // namespace mosaic::detail::compiler
