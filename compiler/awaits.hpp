// Plans how each `await` becomes a `co_await`.
//
// GCC 12 miscompiles a `co_await` whose full-expression also has a braced list, a lambda, `?:`, `&&` or `||`: it
// destroys temporaries twice, and evaluates operands that should be skipped. So an await is lifted out of its statement
// into one of its own, together with the tests that decide whether it is reached. It stays in place only where no
// statement can go before it, and only in an expression that has none of those forms.
#pragma once

#include <cstddef>
#include <cstdint>
#include <unordered_set>
#include <vector>

#include "compiler/diagnostics.hpp"
#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

/// How deep statements and operators nest around an await, `else if` included. The planner recurses that far.
inline constexpr std::size_t max_await_depth = 1000;

/// Whether a step runs: always, or if an earlier test ran and had this outcome.
struct Guard {
    /// The test's number, or 0.
    std::size_t test = 0;
    bool outcome = true;
};

/// A part of a statement that is evaluated before the rest.
struct Step {
    enum class Kind : std::uint8_t { await, test };

    Kind kind;
    /// Unique in the program, and less than that of any step within `range`.
    std::size_t number;
    /// An await with its operand, or a condition.
    TokenRange range;
    Guard guard;
};

struct LiftedStatement {
    enum class Form : std::uint8_t {
        /// Its names must stay in the enclosing block.
        declaration,
        /// A `while`, whose steps run before each test.
        loop,
        other,
    };

    Form form;
    /// Less than those of its steps.
    std::size_t number;
    TokenRange range;
    std::vector<Step> steps;
};

struct Awaits {
    /// The name of each method that awaits.
    std::unordered_set<TokenIndex> methods;
    /// Those methods' own, and not those of their lambdas and local classes.
    std::vector<TokenIndex> returns;
    std::vector<LiftedStatement> lifted;
    /// Each with its operand.
    std::vector<TokenRange> in_place;
};

Awaits plan_awaits(const Tokens& tokens, const File& file, Diagnostics& diagnostics);

}  // namespace mosaic::detail::compiler
