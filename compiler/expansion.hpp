// Replaces the macros and conditionals in the methods that await by what the preprocessor makes of them.
//
// A macro may skip, repeat or guard its arguments and what follows it, so an await can be lifted only out of its
// expansion. Text that the preprocessor leaves alone is kept, with its place.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "compiler/analysis.hpp"
#include "compiler/preprocessor_output.hpp"

namespace mosaic::detail::compiler {

/// From the first opening brace of a method that awaits to its last closing one.
[[nodiscard]] std::vector<TokenRange> find_awaiting_bodies(const Tokens& tokens, const File& file);

/// The translation, with those bodies as they were written, between markers.
[[nodiscard]] std::string draft_of(const Analysis& analysis, const std::vector<TokenRange>& bodies, bool reads_counter);

/// How often each body uses `__COUNTER__`, from a draft that reads it.
[[nodiscard]] std::vector<std::size_t> count_counter_uses(const Analysis& analysis, std::size_t bodies,
                                                          std::string_view preprocessed);

/// Whether the draft was preprocessed by a GCC with OpenMP.
[[nodiscard]] bool has_gcc_openmp(const Analysis& analysis, std::string_view preprocessed);

struct Expansion {
    Source source;
    /// Empty if the preprocessor changed nothing, and then so is `source`.
    std::vector<ExpandedBody> bodies;
};

[[nodiscard]] Expansion expand(const Analysis& analysis, const Lexed& lexed, const std::vector<TokenRange>& bodies,
                               std::string_view preprocessed, const PreprocessorOutput& output,
                               const std::vector<std::size_t>& counter_uses, Diagnostics& diagnostics);

}  // namespace mosaic::detail::compiler
