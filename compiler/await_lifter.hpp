#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "compiler/awaits.hpp"

namespace mosaic::detail::compiler {

/// Splits the awaits off expressions, and keeps track of which have been dealt with.
class AwaitLifter {
public:
    AwaitLifter(const Tokens& tokens, Diagnostics& diagnostics);

    /// Whether there is an `await` anywhere in the range.
    [[nodiscard]] bool awaits(TokenRange range) const;
    /// Whether GCC 12 can be trusted with the expression's awaits where they stand.
    [[nodiscard]] bool is_plain(TokenRange expression) const;
    /// The awaits that are neither in a lambda's or class's body nor in another's operand.
    [[nodiscard]] std::vector<TokenIndex> outer_awaits(TokenRange expression) const;
    /// Those that nothing below has been asked about.
    [[nodiscard]] std::vector<TokenIndex> unclaimed() const;

    [[nodiscard]] std::size_t take_number() { return ++last_number_; }
    /// In the order of evaluation.
    std::vector<Step> lift(TokenRange expression);
    /// The await with its operand. Empty after an error.
    TokenRange claim(TokenIndex keyword);
    /// Reports the first await in the range, and claims them all.
    void refuse(TokenRange range, std::string_view message);

private:
    void lift_list(TokenRange range, Guard guard);
    void lift_assignment(TokenRange range, Guard guard);
    /// `outcome` is what an operand must give for the next to be evaluated: false for `||` and true for `&&`.
    void lift_chain(TokenRange range, Guard guard, bool outcome);
    void lift_terms(TokenRange range, Guard guard);
    /// Returns the test's number.
    std::size_t lift_test(TokenRange condition, Guard guard);
    [[nodiscard]] TokenIndex colon_of(TokenIndex question_mark, TokenIndex limit) const;
    [[nodiscard]] std::size_t rank_of(TokenIndex at) const;

    const Tokens& tokens_;
    Diagnostics& diagnostics_;
    /// In order.
    std::vector<TokenIndex> keywords_;
    std::vector<bool> is_claimed_;
    std::vector<Step> steps_;
    std::size_t last_number_ = 0;
    std::size_t depth_ = 0;
};

}  // namespace mosaic::detail::compiler
