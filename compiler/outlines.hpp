// An actor's slots and bodies are compiled at the end of the file, where they see every other actor. What other code
// needs stays behind as the actor's outline: the signatures, and the types and static members that it shares.
#pragma once

#include <string_view>
#include <unordered_set>
#include <vector>

#include "compiler/diagnostics.hpp"
#include "compiler/expressions.hpp"
#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

struct Outline {
    /// In source order, the members that signatures or other code name, and those that these name in turn.
    std::vector<const Member*> shared_members;
    std::unordered_set<std::string_view> shared_names;
    /// The tokens before which the two parts go: the actor itself, or an earlier declaration that needs them.
    TokenIndex shared_members_at = no_token;
    TokenIndex signatures_at = no_token;
};

/// One for each actor and interface of a checked file.
std::vector<Outline> plan_outlines(const Tokens& tokens, const File& file, const Expressions& expressions,
                                   Diagnostics& diagnostics);

/// The names in the parameter types, default arguments and reply types of an actor's methods and constructor.
std::vector<TokenIndex> names_in_signatures(const Tokens& tokens, const Actor& actor);

}  // namespace mosaic::detail::compiler
