// What goes at the end of the file for an actor `A`, where '$' is the prefix of generated names:
//
//   $actor_A              the slots and bodies
//   $class_A, $method_N   the runtime's tables
//
// An interface has only method tables, which lead on to those of its actors.
#pragma once

#include "compiler/analysis.hpp"
#include "compiler/writer.hpp"

namespace mosaic::detail::compiler {

void emit_definition(const Analysis& analysis, Writer& out, ActorIndex actor);

}  // namespace mosaic::detail::compiler
