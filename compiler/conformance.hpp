// Which method of which actor stands for each method of an interface.
#pragma once

#include <cstddef>
#include <vector>

#include "compiler/diagnostics.hpp"
#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

struct Implementation {
    ActorIndex actor;
    /// For each of the interface's methods, its place among the actor's.
    std::vector<std::size_t> methods;
};

/// For each of `File::actors`, the implementations of it. Parameter and reply types are left to the C++ compiler.
using Implementations = std::vector<std::vector<Implementation>>;

Implementations find_implementations(const Tokens& tokens, const File& file, Diagnostics& diagnostics);

}  // namespace mosaic::detail::compiler
