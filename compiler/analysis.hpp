#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "compiler/awaits.hpp"
#include "compiler/conformance.hpp"
#include "compiler/expressions.hpp"
#include "compiler/names.hpp"
#include "compiler/outlines.hpp"

namespace mosaic::detail::compiler {

/// A method's body that has been through the preprocessor.
struct ExpandedBody {
    /// With its braces.
    TextRange text;
    /// The names in it that must not be expanded a second time.
    std::vector<std::string> macros;
    /// The values of `__COUNTER__` that it has taken, which later code must not get again.
    std::size_t counter_uses;
};

/// A program without errors, and all that is known about it.
struct Analysis {
    const Source& source;
    const Tokens& tokens;
    const File& file;
    const Expressions& expressions;
    const Awaits& awaits;
    const Implementations& implementations;
    const std::vector<Outline>& outlines;
    const Names& names;
    const std::vector<ExpandedBody>& expanded_bodies;
    std::string_view fingerprint;

    /// From the first token to the last. The range must not be empty.
    [[nodiscard]] TextRange text_of(TokenRange range) const {
        return {tokens[range.begin].begin, tokens[range.end - 1].end};
    }

    [[nodiscard]] bool is_coroutine(const Handler& method) const { return awaits.methods.contains(method.name); }

    /// The member function that holds a method's body.
    [[nodiscard]] std::string handler_name(ActorIndex actor, const Handler& method) const {
        const std::string_view name = tokens[method.name].text;
        return is_coroutine(method) ? names.renamed(name) : names.handler(actor, name);
    }
};

}  // namespace mosaic::detail::compiler
