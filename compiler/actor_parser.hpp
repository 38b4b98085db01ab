#pragma once

#include "compiler/diagnostics.hpp"
#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

/// Fills in the members of an actor, interface or record whose `name` and `body` are set.
void parse_actor_body(const Tokens& tokens, Actor& actor, Diagnostics& diagnostics);

}  // namespace mosaic::detail::compiler
