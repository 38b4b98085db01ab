// The left operands of `&&`, `||` and the comma, which the translator evaluates before an await to their right.
// It does not know their types, so these refuse the ones for which that would change the meaning.
#pragma once

#include <type_traits>
#include <utility>

#include <mosaic/detail/reply.hpp>

namespace mosaic::detail {

template <class T>
concept OverloadsConjunction = requires(T operand) { operator&&(operand, operand); } || requires(T operand) {
    operator&&(operand, true);
} || requires(T operand) { operand.operator&&(operand); } || requires(T operand) { operand.operator&&(true); };

template <class T>
concept OverloadsDisjunction = requires(T operand) { operator||(operand, operand); } || requires(T operand) {
    operator||(operand, true);
} || requires(T operand) { operand.operator||(operand); } || requires(T operand) { operand.operator||(true); };

template <class T>
concept ClassOperand = std::is_class_v<std::remove_cvref_t<T>> || std::is_union_v<std::remove_cvref_t<T>>;

template <bool is_conjunction>
struct LogicalOperand {
    /// By value, as it may be a bit-field.
    bool operator()(bool operand) const noexcept { return operand; }

    template <ClassOperand Operand>
    bool operator()(Operand&& operand) const {
        static_assert(!(is_conjunction ? OverloadsConjunction<Operand> : OverloadsDisjunction<Operand>),
                      "'await' cannot follow an overloaded '&&' or '||'; await in a statement of its own");
        return static_cast<bool>(std::forward<Operand>(operand));
    }
};

/// Stands in for the right operand of a comma. It fits any overloaded one, whose result then gives it away.
struct AfterComma {
    template <class T>
    operator T() const;  // NOLINT(google-explicit-constructor)

    template <class T>
    static constexpr bool outlives_comma =
        std::is_class_v<T> && !std::is_trivially_destructible_v<T> && !Id<T> && !InstanceOf<T, future>;

    template <class Temporary>
        requires outlives_comma<Temporary>
    friend AfterComma operator,(Temporary&& /*left*/, AfterComma&& right) noexcept {
        static_assert(!outlives_comma<Temporary>,
                      "the temporary before this comma would not live through the 'await'; give it a name");
        return right;
    }
};

struct Discard {
    template <class Result>
    void operator()(const Result& /*result*/) const noexcept {
        static_assert(std::is_same_v<Result, AfterComma>,
                      "'await' cannot follow an overloaded comma; await in a statement of its own");
    }
};

}  // namespace mosaic::detail
