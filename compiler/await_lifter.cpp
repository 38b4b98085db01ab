#include "compiler/await_lifter.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "compiler/operands.hpp"

namespace mosaic::detail::compiler {
namespace {

/// The lexer leaves `+=` as two tokens, and `>>=` as `>` and `>=`.
bool ends_assignment_operator(const Tokens& tokens, TokenIndex at) {
    return tokens[at].is("=", "-=", "<<=") ||
           (tokens[at].is(">=") && tokens[at - 1].is(">") && touches_next(tokens, at - 1));
}

bool is_logical_operator(const Tokens& tokens, TokenIndex at, bool conjunction) {
    if (!conjunction) return tokens[at].is("||", "or");
    return tokens[at].is("&&", "and") && !tokens[at - 1].is("auto", "const");
}

}  // namespace

AwaitLifter::AwaitLifter(const Tokens& tokens, Diagnostics& diagnostics) : tokens_(tokens), diagnostics_(diagnostics) {
    for (TokenIndex at = 0; at < tokens.size(); ++at) {
        if (is_await(tokens, at)) keywords_.push_back(at);
    }
    is_claimed_.resize(keywords_.size());
}

std::size_t AwaitLifter::rank_of(TokenIndex at) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(keywords_, at) - keywords_.begin());
}

bool AwaitLifter::awaits(TokenRange range) const { return rank_of(range.begin) < rank_of(range.end); }

bool AwaitLifter::is_plain(TokenRange expression) const {
    for (TokenIndex at = expression.begin; at < expression.end; ++at) {
        if (tokens_[at].is("{", "?", "sizeof", "decltype", "noexcept") || is_logical_operator(tokens_, at, true) ||
            is_logical_operator(tokens_, at, false)) {
            return false;
        }
        const TokenIndex end = is_await(tokens_, at) ? end_of_await(tokens_, at) : no_token;
        if (end == no_token) continue;
        if (awaits({at + 1, end})) return false;
        at = end - 1;
    }
    return true;
}

std::vector<TokenIndex> AwaitLifter::outer_awaits(TokenRange expression) const {
    std::vector<TokenIndex> found;
    for (TokenIndex at = expression.begin; at < expression.end;) {
        if (is_await(tokens_, at)) {
            found.push_back(at);
            at = end_of_await(tokens_, at);
        } else {
            at = holds_statements(tokens_, at) ? tokens_.after(at) : at + 1;
        }
    }
    return found;
}

std::vector<TokenIndex> AwaitLifter::unclaimed() const {
    std::vector<TokenIndex> found;
    for (std::size_t rank = 0; rank < keywords_.size(); ++rank) {
        if (!is_claimed_[rank]) found.push_back(keywords_[rank]);
    }
    return found;
}

TokenRange AwaitLifter::claim(TokenIndex keyword) {
    is_claimed_[rank_of(keyword)] = true;
    const TokenIndex end = end_of_await(tokens_, keyword);
    if (end == no_token) {
        diagnostics_.error(tokens_[keyword].begin,
                           "expected a future or an ID after 'await', which is a reserved word");
    } else if (tokens_[end - 1].branch != tokens_[keyword].branch) {
        diagnostics_.error(tokens_[keyword].begin, "an '#if' cannot separate 'await' from its operand");
    } else {
        return {keyword, end};
    }
    return {};
}

void AwaitLifter::refuse(TokenRange range, std::string_view message) {
    if (!awaits(range)) return;
    diagnostics_.error(tokens_[keywords_[rank_of(range.begin)]].begin, std::string(message));
    for (std::size_t rank = rank_of(range.begin), end = rank_of(range.end); rank < end; ++rank)
        is_claimed_[rank] = true;
}

std::vector<Step> AwaitLifter::lift(TokenRange expression) {
    lift_list(expression, {});
    return std::exchange(steps_, {});
}

TokenIndex AwaitLifter::colon_of(TokenIndex question_mark, TokenIndex limit) const {
    std::size_t open = 0;
    for (TokenIndex at = question_mark; at < limit; at = after_term(tokens_, at)) {
        if (tokens_[at].is("?")) ++open;
        if (tokens_[at].is(":") && --open == 0) return at;
    }
    return limit;
}

// NOLINTBEGIN(misc-no-recursion): at most `max_await_depth` deep.

void AwaitLifter::lift_list(TokenRange range, Guard guard) {
    if (!awaits(range)) return;
    if (depth_ == max_await_depth) return refuse(range, "this 'await' is nested too deep");
    ++depth_;
    TokenIndex begin = range.begin;
    for (TokenIndex at = begin; at < range.end; at = after_term(tokens_, at)) {
        if (tokens_[at].is("?")) at = std::min(colon_of(at, range.end), range.end - 1);
        if (tokens_[at].is(",")) lift_assignment({std::exchange(begin, at + 1), at}, guard);
    }
    lift_assignment({begin, range.end}, guard);
    --depth_;
}

void AwaitLifter::lift_assignment(TokenRange range, Guard guard) {
    if (!awaits(range)) return;
    TokenIndex begin = range.begin;
    for (TokenIndex at = begin; at < range.end; at = after_term(tokens_, at)) {
        if (ends_assignment_operator(tokens_, at) || tokens_[at].is("return", "throw")) {
            lift_chain({std::exchange(begin, at + 1), at}, guard, false);
        } else if (tokens_[at].is("?") && awaits({at, range.end})) {
            const TokenIndex colon = colon_of(at, range.end);
            if (at == begin || colon == at + 1 || colon == range.end) {
                return refuse({begin, range.end}, "this 'await' is in a '?:' that lacks one of its three parts");
            }
            const std::size_t test = lift_test({begin, at}, guard);
            lift_list({at + 1, colon}, {test, true});
            lift_list({colon + 1, range.end}, {test, false});
            return;
        } else if (tokens_[at].is("?")) {
            return lift_chain({begin, at}, guard, false);
        }
    }
    lift_chain({begin, range.end}, guard, false);
}

void AwaitLifter::lift_chain(TokenRange range, Guard guard, bool outcome) {
    if (!awaits(range)) return;
    TokenIndex begin = range.begin;
    TokenIndex at = begin;
    for (; at < range.end; at = after_term(tokens_, at)) {
        if (at == begin || !is_logical_operator(tokens_, at, outcome)) continue;
        if (!awaits({at, range.end})) break;
        guard = {lift_test({std::exchange(begin, at + 1), at}, guard), outcome};
    }
    const TokenRange last{begin, std::min(at, range.end)};
    outcome ? lift_terms(last, guard) : lift_chain(last, guard, true);
}

std::size_t AwaitLifter::lift_test(TokenRange condition, Guard guard) {
    const std::size_t number = take_number();
    lift_list(condition, guard);
    steps_.push_back({Step::Kind::test, number, condition, guard});
    return number;
}

void AwaitLifter::lift_terms(TokenRange range, Guard guard) {
    for (TokenIndex at = range.begin; at < range.end;) {
        TokenIndex next = tokens_.after(at);
        if (tokens_[at].is("sizeof", "decltype", "noexcept", "alignof")) {
            next = tokens_.after(at + 1);
            refuse({at, next}, "'await' cannot be in an operand that is not evaluated");
        } else if (is_await(tokens_, at)) {
            if (const TokenRange whole = claim(at); !whole.empty()) {
                const std::size_t number = take_number();
                lift_list({at + 1, whole.end}, guard);
                steps_.push_back({Step::Kind::await, number, whole, guard});
                next = whole.end;
            }
        } else if (next > at + 1 && !holds_statements(tokens_, at)) {
            lift_list(tokens_.inside(at), guard);
        }
        at = next;
    }
}

// NOLINTEND(misc-no-recursion)

}  // namespace mosaic::detail::compiler
