#include "compiler/await_lifter.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "compiler/operands.hpp"

namespace mosaic::detail::compiler {
namespace {

constexpr std::string_view too_deep = "this 'await' is nested too deep";

/// The lexer leaves `+=` as two tokens, and `>>=` as `>` and `>=`.
bool ends_assignment_operator(const Tokens& tokens, TokenIndex at) {
    return tokens[at].is("=", "-=", "<<=", "and_eq", "or_eq", "xor_eq") ||
           (tokens[at].is(">=") && tokens[at - 1].is(">") && touches_next(tokens, at - 1));
}

bool is_logical_operator(const Tokens& tokens, TokenIndex at, bool conjunction) {
    if (!conjunction) return tokens[at].is("||", "or");
    return tokens[at].is("&&", "and") && !tokens[at - 1].is("auto", "const");
}

/// A cast to any other type looks like a call, as in `(f)(a, b)`.
bool is_surely_a_type(const Tokens& tokens, TokenRange range) {
    const Token& last = tokens[range.end - 1];
    return !range.empty() && (is_builtin_type(last) || last.is("*", "&", "const") || last.text.ends_with("_t"));
}

/// Whether a parenthesis at `at` holds an expression, and not arguments. `before` is where the previous term begins.
bool groups(const Tokens& tokens, TokenIndex before, TokenIndex at) {
    const Token& term = tokens[before];
    if (!tokens[at].is("(") || tokens[before - 1].is("operator")) return false;
    if (term.is("<") && at > before + 1) {
        return tokens[before - 1].is("static_cast", "const_cast", "dynamic_cast", "reinterpret_cast");
    }
    if (term.is("(")) return is_surely_a_type(tokens, tokens.inside(before));
    if (term.kind == TokenKind::punctuator) return !term.is("[", "{");
    return term.is("not", "compl", "and", "or", "xor", "bitand", "bitor", "not_eq", "__extension__");
}

}  // namespace

AwaitLifter::AwaitLifter(const Source& source, const Tokens& tokens, const File& file, Diagnostics& diagnostics)
    : source_(source), tokens_(tokens), diagnostics_(diagnostics) {
    for (TokenIndex at = 0; at < tokens.size(); ++at) {
        if (is_await(tokens, at)) keywords_.push_back(at);
    }
    is_claimed_.resize(keywords_.size());
    for (const Actor& actor : file.actors) {
        for (const Handler& method : actor.methods) method_names_.insert(tokens[method.name].text);
    }
}

std::size_t AwaitLifter::rank_of(TokenIndex at) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(keywords_, at) - keywords_.begin());
}

bool AwaitLifter::awaits(TokenRange range) const { return rank_of(range.begin) < rank_of(range.end); }

TokenIndex AwaitLifter::first_own_await(TokenRange expression) const {
    for (TokenIndex at = expression.begin; at < expression.end;) {
        if (is_await(tokens_, at)) return at;
        at = holds_statements(tokens_, at) ? tokens_.after(at) : at + 1;
    }
    return no_token;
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

std::vector<Step> AwaitLifter::lift(TokenRange expression, Commas commas) {
    if (is_surely_too_deep(expression)) {
        refuse(expression, too_deep);
    } else {
        lift_list(expression, {}, commas);
    }
    return std::exchange(steps_, {});
}

// Each level of the recursion reads all that is below it, so the limit alone would be slow to find.
bool AwaitLifter::is_surely_too_deep(TokenRange expression) const {
    std::vector<std::size_t> choices{0};
    std::size_t prefixes = 0;
    for (TokenIndex at = expression.begin; at < expression.end; ++at) {
        const Token& token = tokens_[at];
        if (!token.is("*", "+", "--", "await", "new", "::")) prefixes = 0;
        if (token.is("(", "[", "{")) choices.push_back(choices.back());
        if (token.is(")", "]", "}") && choices.size() > 1) choices.pop_back();
        if (token.is(",", ";")) choices.back() = 0;
        if (token.is("?")) ++choices.back();
        if (is_await(tokens_, at) && choices.back() + ++prefixes > max_await_depth) return true;
    }
    return false;
}

bool AwaitLifter::is_receiver_before_await(TokenIndex at) const {
    const bool is_variable = tokens_[at].is_name() && !tokens_[at].is("self") && !tokens_.is_qualified(at) &&
                             !tokens_[at - 1].is("new", "@");
    return is_variable && starts_send(tokens_, at + 1) && method_names_.contains(tokens_[at + 3].text) &&
           first_own_await(tokens_.inside(at + 4)) != no_token;
}

TokenIndex AwaitLifter::leave_unevaluated(TokenIndex keyword) {
    const TokenRange operand{
        keyword + 1, tokens_[keyword + 1].is("(") ? tokens_.after(keyword + 1) : end_of_await(tokens_, keyword)};
    if (operand.end == no_token) return keyword + 1;
    if (!source_.is_expansion(tokens_[keyword].begin)) {
        refuse(operand, "'await' cannot be in an operand that is not evaluated");
        return operand.end;
    }
    for (std::size_t rank = rank_of(operand.begin), end = rank_of(operand.end); rank < end; ++rank) {
        if (const TokenRange whole = claim(keywords_[rank]); !whole.empty()) unevaluated_.push_back(whole);
    }
    return operand.end;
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

void AwaitLifter::lift_list(TokenRange range, Guard guard, Commas commas) {
    if (!awaits(range)) return;
    if (depth_ == max_await_depth) return refuse(range, too_deep);
    ++depth_;
    for (TokenIndex begin = range.begin; awaits({begin, range.end});) {
        const TokenRange part{begin, find_separator(tokens_, {begin, range.end}, ",")};
        if (commas == Commas::operators && !part.empty() && awaits({part.end, range.end})) {
            lift_whole(Step::Kind::effect, part, guard);
        } else {
            lift_assignment(part, guard);
        }
        begin = part.end + 1;
    }
    --depth_;
}

void AwaitLifter::lift_assignment(TokenRange range, Guard guard) {
    if (!awaits(range)) return;
    TokenIndex begin = range.begin;
    for (TokenIndex at = begin; at < range.end; at = after_term(tokens_, at)) {
        if (ends_assignment_operator(tokens_, at) || tokens_[at].is("throw")) {
            lift_chain({std::exchange(begin, at + 1), at}, guard, false);
        } else if (tokens_[at].is("?") && awaits({at, range.end})) {
            const TokenIndex colon = colon_of(at, range.end);
            if (at == begin || colon == at + 1 || colon == range.end) {
                return refuse({begin, range.end}, "this 'await' is in a '?:' that lacks one of its three parts");
            }
            const std::size_t test = lift_whole(Step::Kind::choice, {begin, at}, guard);
            lift_list({at + 1, colon}, {test, true}, Commas::operators);
            lift_list({colon + 1, range.end}, {test, false}, Commas::operators);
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
        const Step::Kind kind = outcome ? Step::Kind::conjunct : Step::Kind::disjunct;
        guard = {lift_whole(kind, {std::exchange(begin, at + 1), at}, guard), outcome};
    }
    const TokenRange last{begin, std::min(at, range.end)};
    outcome ? lift_terms(last, guard) : lift_chain(last, guard, true);
}

std::size_t AwaitLifter::lift_whole(Step::Kind kind, TokenRange operand, Guard guard) {
    const std::size_t number = take_number();
    lift_list(kind == Step::Kind::await ? TokenRange{operand.begin + 1, operand.end} : operand, guard,
              Commas::operators);
    steps_.push_back({kind, number, operand, guard});
    return number;
}

void AwaitLifter::lift_terms(TokenRange range, Guard guard) {
    for (TokenIndex at = range.begin, before = no_token, earlier = no_token; at < range.end;) {
        TokenIndex next = after_term(tokens_, at);
        if (is_unevaluating(tokens_, at)) {
            next = leave_unevaluated(at);
        } else if (is_await(tokens_, at)) {
            if (const TokenRange whole = claim(at); !whole.empty()) {
                lift_whole(Step::Kind::await, whole, guard);
                next = whole.end;
            }
        } else if (is_receiver_before_await(at)) {
            steps_.push_back({Step::Kind::receiver, take_number(), {at, at + 1}, guard});
        } else if (tokens_[at].is("(") && tokens_[at + 1].is("{") && holds_statements(tokens_, at + 1)) {
            refuse({at, next}, "'await' cannot be in a statement expression, '({ ... })'; await before it");
        } else if (next > at + 1 && !holds_statements(tokens_, at)) {
            const bool is_group = before == no_token ? tokens_[at].is("(") : groups(tokens_, before, at);
            const bool has_comma = awaits({find_separator(tokens_, tokens_.inside(at), ","), next});
            if (!is_group && has_comma && tokens_[at].is("(") && tokens_[before].is("(") &&
                (before == range.begin || groups(tokens_, earlier, before)))
                callees_.push_back(before);
            lift_list(tokens_.inside(at), guard, is_group ? Commas::operators : Commas::separators);
        }
        earlier = std::exchange(before, std::exchange(at, next));
    }
}

// NOLINTEND(misc-no-recursion)

}  // namespace mosaic::detail::compiler
