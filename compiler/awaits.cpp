#include "compiler/awaits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <string_view>
#include <utility>

#include "compiler/await_lifter.hpp"
#include "compiler/declarator.hpp"
#include "compiler/operands.hpp"

namespace mosaic::detail::compiler {
namespace {

using Form = LiftedStatement::Form;

bool starts_statement(const Token& token) {
    return token.is("return", "if", "else", "for", "while", "do", "switch", "case", "try", "break", "continue", "goto");
}

/// Errs towards a declaration, which only costs the braces that a later `case` label needs.
bool starts_variable(const Tokens& tokens, TokenIndex at) {
    if (tokens[at].kind == TokenKind::keyword) {
        return !tokens[at].is("return", "throw", "new", "delete", "this", "static_cast", "not");
    }
    if (tokens[at].is("::")) ++at;
    if (!tokens[at].is_name() || is_await(tokens, at)) return false;
    ++at;
    while (true) {
        if (tokens[at].is("<") && after_term(tokens, at) > at + 1) at = after_term(tokens, at);
        if (!tokens[at].is("::")) break;
        at += 2;
    }
    while (tokens[at].is("const", "volatile", "*", "&", "&&")) ++at;
    return tokens[at].is_name() && !is_await(tokens, at);
}

const char* misplacement(const Actor* actor, TokenIndex at) {
    if (actor == nullptr || actor->is_interface) return "outside an actor's methods; return the future to a method";
    const auto holds = [at](const Handler& handler) { return handler.tokens.contains(at); };
    if (std::ranges::any_of(actor->constructors, holds)) return "in a constructor; send 'self' a method that awaits";
    if (std::ranges::any_of(actor->destructors, holds)) return "in a destructor";
    const auto method = std::ranges::find_if(actor->methods, holds);
    if (method == actor->methods.end()) {
        return "in an actor's ordinary function or a slot's initialiser; return the future to a method";
    }
    if (method->blocks.empty() || at < method->blocks.front()) return "in a method's signature";
    return "in a lambda or a local class, only in the method's own body; return the future to it";
}

/// Walks the statements of the methods that await.
class AwaitPlanner {
public:
    AwaitPlanner(const Tokens& tokens, const File& file, Diagnostics& diagnostics)
        : tokens_(tokens), file_(file), diagnostics_(diagnostics), lifter_(tokens, diagnostics) {}

    Awaits run() && {
        for (const Actor& actor : file_.actors) {
            for (const Handler& method : actor.methods) {
                if (method.blocks.empty() || !lifter_.awaits(method.tokens)) continue;
                plan_.methods.insert(method.name);
                for (const TokenIndex block : method.blocks) {
                    block == method.blocks.front() ? walk_block(block) : walk_handler(block);
                }
            }
        }
        for (const TokenIndex keyword : lifter_.unclaimed()) {
            if (diagnostics_.is_full()) break;
            diagnostics_.error(tokens_[keyword].begin,
                               fmt::format("'await' cannot be {}", misplacement(file_.actor_around(keyword), keyword)));
        }
        return std::move(plan_);
    }

private:
    // NOLINTBEGIN(misc-no-recursion): at most `max_await_depth` deep.

    void walk_block(TokenIndex brace) {
        const TokenIndex outer_limit = std::exchange(limit_, tokens_[brace].partner);
        for (TokenIndex at = brace + 1; at < limit_;) at = std::max(walk(at, false), tokens_.after(at));
        limit_ = outer_limit;
    }

    void walk_handler(TokenIndex brace) {
        const bool was_in_handler = std::exchange(in_handler_, true);
        walk_block(brace);
        in_handler_ = was_in_handler;
    }

    /// Returns the statement's end. `is_sole` is for the whole body of an `if` or a loop.
    TokenIndex walk(TokenIndex begin, bool is_sole = true) {
        begin = skip_labels(begin);
        if (begin >= limit_) return limit_;
        if (depth_ == max_await_depth) {
            diagnostics_.error(tokens_[begin].begin,
                               fmt::format("statements nest more than {} deep in a method that awaits", depth_));
            return limit_;
        }
        ++depth_;
        const TokenIndex end = walk_unlabelled(begin, is_sole);
        --depth_;
        return std::min(end, limit_);
    }

    TokenIndex walk_unlabelled(TokenIndex begin, bool is_sole) {
        const TokenIndex at = skip_attributes(tokens_, begin);
        const Token& token = tokens_[at];
        if (token.is("{")) {
            walk_block(at);
            return tokens_.after(at);
        }
        if (token.is("try") && tokens_[at + 1].is("{")) return walk_try(at);
        if (token.is("do")) return walk_do(at);
        // Where `#if` has several heads share the rest of a statement.
        if (token.is("else")) return at + 1;
        const TokenIndex head = tokens_[at + 1].is("constexpr") ? at + 2 : at + 1;
        if (tokens_[head].is("(")) {
            if (token.is("if", "while", "for", "switch")) return walk_controlled(at, head);
            const Token& next = tokens_[tokens_.after(head)];
            if (is_macro(at) && (next.is("{") || (next.is_word() && !next.is("and", "or")))) {
                keep_in_place(tokens_.inside(head), "a macro's arguments");
                return walk(tokens_.after(head));
            }
        }
        return walk_simple(begin, is_sole);
    }

    TokenIndex walk_try(TokenIndex keyword) {
        walk_block(keyword + 1);
        TokenIndex at = tokens_.after(keyword + 1);
        while (tokens_[at].is("catch") && tokens_[at + 1].is("(") && tokens_[tokens_.after(at + 1)].is("{")) {
            walk_handler(tokens_.after(at + 1));
            at = tokens_.after(tokens_.after(at + 1));
        }
        return at;
    }

    TokenIndex walk_do(TokenIndex keyword) {
        const TokenIndex tail = walk(keyword + 1);
        if (!tokens_[tail].is("while") || !tokens_[tail + 1].is("(")) return tail;
        keep_in_place(tokens_.inside(tail + 1), "the condition of a 'do'");
        return tokens_.after(tail + 1) + 1;
    }

    TokenIndex walk_controlled(TokenIndex keyword, TokenIndex head) {
        const std::size_t number = lifter_.take_number();
        TokenIndex end = walk(tokens_.after(head));
        if (tokens_[keyword].is("if") && tokens_[end].is("else")) end = walk(end + 1);

        const TokenRange all = tokens_.inside(head);
        TokenRange first{all.begin, find(all, ";")};
        const bool is_for = tokens_[keyword].is("for");
        if (is_for && first.end == all.end) first.begin = std::min(find(all, ":") + 1, all.end);
        const Form form = tokens_[keyword].is("while") ? Form::loop : Form::other;
        plan({form, number, {keyword, end}, {}}, first);
        for (TokenIndex at = first.end + 1; at < all.end;) {
            const TokenRange part{at, find({at, all.end}, ";")};
            keep_in_place(part, is_for ? "the later parts of a 'for'" : "a condition that follows an initialiser");
            at = part.end + 1;
        }
        return end;
    }

    // NOLINTEND(misc-no-recursion)

    TokenIndex walk_simple(TokenIndex begin, bool is_sole) {
        const TokenIndex first = skip_attributes(tokens_, begin);
        if (tokens_[first].is("return")) plan_.returns.push_back(first);
        TokenIndex end = first;
        while (end < limit_ && !tokens_[end].is(";") && (end == first || !starts_statement(tokens_[end]))) {
            end = tokens_.after(end);
        }
        const TokenRange expression{first, end};
        if (tokens_[end].is(";")) ++end;
        if (tokens_[first].is("static", "thread_local", "constexpr")) {
            lifter_.refuse(expression, "'await' cannot be in the declaration of a static or constant variable");
        } else {
            const Form form = !is_sole && starts_variable(tokens_, first) ? Form::declaration : Form::other;
            plan({form, lifter_.take_number(), {begin, end}, {}}, expression);
        }
        return end;
    }

    /// What follows a comma may depend on what comes before it, so only the first part can be lifted.
    void plan(LiftedStatement statement, TokenRange expression) {
        if (!lifter_.awaits(expression)) return;
        const TokenRange first{expression.begin, find(expression, ",")};
        if (in_handler_ || crosses_condition(statement.range, first)) {
            keep_in_place(first, "a statement that an '#if' divides");
        } else if (is_in_macro_call(first) && lifter_.is_plain(first)) {
            // The macro may evaluate its argument in a `try`, or more or less than once.
            keep_in_place(first, "a macro's arguments");
        } else if (statement.steps = lifter_.lift(first); !statement.steps.empty()) {
            plan_.lifted.push_back(std::move(statement));
        }
        for (TokenIndex at = first.end + 1; at < expression.end;) {
            const TokenRange part{at, find({at, expression.end}, ",")};
            keep_in_place(part, "a statement's parts after a comma");
            at = part.end + 1;
        }
    }

    void keep_in_place(TokenRange expression, std::string_view where) {
        const std::vector<TokenIndex> keywords = lifter_.outer_awaits(expression);
        if (keywords.empty()) return;
        if (in_handler_) {
            lifter_.refuse(expression, "'await' cannot be in a 'catch' handler; note the failure, and await after it");
        } else if (!lifter_.is_plain(expression)) {
            lifter_.refuse(expression, fmt::format("in {}, 'await' cannot be combined with '&&', '||', '?:', braces or "
                                                   "a nested 'await'; await in a statement of its own",
                                                   where));
        } else {
            for (const TokenIndex keyword : keywords) {
                if (const TokenRange whole = lifter_.claim(keyword); !whole.empty()) plan_.in_place.push_back(whole);
            }
        }
    }

    /// The first `separator` outside brackets and `?:`, or the range's end.
    [[nodiscard]] TokenIndex find(TokenRange range, std::string_view separator) const {
        std::size_t open_choices = 0;
        for (TokenIndex at = range.begin; at < range.end; at = after_term(tokens_, at)) {
            if (open_choices == 0 && tokens_[at].is(separator)) return at;
            if (tokens_[at].is("?")) ++open_choices;
            if (tokens_[at].is(":") && open_choices > 0) --open_choices;
        }
        return range.end;
    }

    [[nodiscard]] TokenIndex skip_labels(TokenIndex at) const {
        while (at < limit_) {
            const TokenIndex label = skip_attributes(tokens_, at);
            const bool is_named =
                (tokens_[label].is_name() || tokens_[label].is("default")) && tokens_[label + 1].is(":");
            if (!is_named && !tokens_[label].is("case")) break;
            at = find({label, limit_}, ":") + 1;
        }
        return at;
    }

    /// Those of headers are known only by the custom of capitals.
    [[nodiscard]] bool is_macro(TokenIndex at) const {
        const std::string_view name = tokens_[at].text;
        const bool has_only_capitals =
            name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789") == std::string_view::npos;
        return tokens_[at].is_name() && (tokens_.macros.contains(name) || (name.size() > 2 && has_only_capitals));
    }

    [[nodiscard]] bool is_in_macro_call(TokenRange expression) const {
        for (TokenIndex at = expression.begin; at < expression.end; ++at) {
            if (tokens_[at + 1].is("(") && is_macro(at) && lifter_.awaits(tokens_.inside(at + 1))) return true;
        }
        return false;
    }

    [[nodiscard]] bool crosses_condition(TokenRange statement, TokenRange expression) const {
        const std::uint32_t branch = tokens_[statement.begin].branch;
        for (TokenIndex at = statement.begin; at <= expression.end && at < statement.end; ++at) {
            if (tokens_[at].branch != branch) return true;
        }
        return tokens_[statement.end - 1].branch != branch;
    }

    const Tokens& tokens_;
    const File& file_;
    Diagnostics& diagnostics_;
    AwaitLifter lifter_;
    Awaits plan_;
    /// The closing brace of the block being walked.
    TokenIndex limit_ = 0;
    std::size_t depth_ = 0;
    bool in_handler_ = false;
};

}  // namespace

Awaits plan_awaits(const Tokens& tokens, const File& file, Diagnostics& diagnostics) {
    return AwaitPlanner(tokens, file, diagnostics).run();
}

}  // namespace mosaic::detail::compiler
