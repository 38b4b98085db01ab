#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

#include "compiler/awaits.hpp"

namespace mosaic::detail::compiler {

/// Splits the awaits off expressions, and keeps track of which have been dealt with.
class AwaitLifter {
public:
    /// What the commas of a list are.
    enum class Commas : std::uint8_t { operators, separators };

    AwaitLifter(const Source& source, const Tokens& tokens, const File& file, Diagnostics& diagnostics);

    /// Whether there is an `await` anywhere in the range.
    [[nodiscard]] bool awaits(TokenRange range) const;
    /// The first of them that is not in a lambda's or a class's body, or `no_token`.
    [[nodiscard]] TokenIndex first_own_await(TokenRange expression) const;
    /// Those that nothing below has been asked about.
    [[nodiscard]] std::vector<TokenIndex> unclaimed() const;
    [[nodiscard]] std::vector<TokenRange> take_unevaluated() { return std::move(unevaluated_); }

    [[nodiscard]] std::vector<TokenIndex> take_callees() { return std::move(callees_); }

    [[nodiscard]] std::size_t take_number() { return ++last_number_; }
    /// In the order of evaluation.
    std::vector<Step> lift(TokenRange expression, Commas commas);
    /// Reports the first await in the range, and claims them all.
    void refuse(TokenRange range, std::string_view message);

private:
    /// The await with its operand. Empty after an error.
    TokenRange claim(TokenIndex keyword);
    [[nodiscard]] bool is_surely_too_deep(TokenRange expression) const;

    [[nodiscard]] bool is_receiver_before_await(TokenIndex at) const;

    void lift_list(TokenRange range, Guard guard, Commas commas);
    void lift_assignment(TokenRange range, Guard guard);
    /// `outcome` is what an operand must give for the next to be evaluated: false for `||` and true for `&&`.
    void lift_chain(TokenRange range, Guard guard, bool outcome);
    void lift_terms(TokenRange range, Guard guard);
    /// Returns the step's number.
    std::size_t lift_whole(Step::Kind kind, TokenRange operand, Guard guard);
    /// Returns the end of the operand.
    TokenIndex leave_unevaluated(TokenIndex keyword);
    [[nodiscard]] TokenIndex colon_of(TokenIndex question_mark, TokenIndex limit) const;
    [[nodiscard]] std::size_t rank_of(TokenIndex at) const;

    const Source& source_;
    const Tokens& tokens_;
    Diagnostics& diagnostics_;
    std::unordered_set<std::string_view> method_names_;
    /// In order.
    std::vector<TokenIndex> keywords_;
    std::vector<bool> is_claimed_;
    std::vector<Step> steps_;
    std::vector<TokenRange> unevaluated_;
    std::vector<TokenIndex> callees_;
    std::size_t last_number_ = 0;
    std::size_t depth_ = 0;
};

}  // namespace mosaic::detail::compiler
