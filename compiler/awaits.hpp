// Plans how each `await` becomes a `co_await`.
//
// GCC 12 miscompiles a `co_await` whose full-expression also has an aggregate, a lambda, `?:`, `&&` or `||`: it
// destroys temporaries twice, and evaluates operands that should be skipped. So every await is lifted into a statement
// of its own, together with the tests that decide whether it is reached. Macros must have been expanded by then.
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

/// A part of an expression that is evaluated before the rest.
struct Step {
    enum class Kind : std::uint8_t {
        /// With its operand.
        await,
        /// The condition of a `?:`.
        choice,
        /// The left operand of `&&` or `||`.
        conjunct,
        disjunct,
        /// The left operand of a comma.
        effect,
        /// The variable on the left of a send whose arguments await.
        receiver,
    };

    Kind kind;
    /// Unique in the program, and less than that of any step within `range`.
    std::size_t number;
    TokenRange range;
    Guard guard;
};

/// Source that stays together, and the steps that go before it.
struct Clause {
    TokenRange range;
    std::vector<Step> steps;
    /// Each `alignas(...)` or `aligned(...)` of the variable that it declares, which GCC 12 ignores in a coroutine.
    std::vector<TokenRange> alignments{};
};

/// An expression statement, a `return` or a declaration.
struct SimpleStatement {
    /// A declaration is divided before each later declarator that awaits or is aligned. The last clause has the
    /// semicolon.
    std::vector<Clause> clauses;
    /// What those later clauses repeat.
    TokenRange specifiers;
    /// A name that was taken for a type on its looks alone, for the C++ compiler to confirm.
    TokenRange presumed_type;
};

struct LiftedStatement {
    enum class Form : std::uint8_t {
        /// Its names must stay in the enclosing block.
        declaration,
        expression,
        /// An `if`, a `switch`, or a `for` that does not await in each round.
        selection,
        /// A `while` or a `for`.
        loop,
        do_loop,
    };

    Form form;
    /// Less than those of its steps.
    std::size_t number;
    TokenRange range;
    /// The statement itself, or the initialiser in its head.
    SimpleStatement simple{};
    /// The opening parenthesis of the head.
    TokenIndex head = no_token;
    /// For a selection, this runs to the end of the statement.
    Clause condition{};
    Clause increment{};
    TokenRange body{};
};

struct Awaits {
    /// The name of each method that awaits.
    std::unordered_set<TokenIndex> methods;
    /// Those methods' own, and not those of their lambdas and local classes.
    std::vector<TokenIndex> returns;
    std::vector<LiftedStatement> lifted;
    /// Copies of an await, each with its operand, of which a macro takes only the type.
    std::vector<TokenRange> unevaluated;
    /// The first parenthesis of each `(f)(a, await b)`. It was taken for a call, and must not compile as a cast.
    std::vector<TokenIndex> callees;
};

/// GCC crashes on OpenMP in a coroutine, so with `refuses_openmp` that is an error.
Awaits plan_awaits(const Source& source, const Tokens& tokens, const File& file, bool refuses_openmp,
                   Diagnostics& diagnostics);

}  // namespace mosaic::detail::compiler
