#pragma once

#include <vector>

#include "compiler/expressions.hpp"
#include "compiler/interfaces.hpp"
#include "compiler/names.hpp"
#include "compiler/writer.hpp"

namespace mosaic::detail::compiler {

/// A file without errors, and all that is known about it.
struct Analysis {
    const Source& source;
    const Tokens& tokens;
    const File& file;
    const Expressions& expressions;
    const std::vector<Interface>& interfaces;
    const Names& names;

    /// From the first token to the last. The range must not be empty.
    [[nodiscard]] TextRange text_of(TokenRange range) const {
        return {tokens[range.begin].begin, tokens[range.end - 1].end};
    }
};

/// The changes that turn mosaic's expressions and members into C++ where they stand.
Edits rewrite(const Analysis& analysis);

/// For a member under an undecided `#if`: a macro that is defined if the member is compiled. Otherwise empty.
std::string presence_macro(const Analysis& analysis, const Member& member);

}  // namespace mosaic::detail::compiler
