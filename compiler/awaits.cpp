#include "compiler/awaits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <optional>
#include <string_view>
#include <utility>

#include "compiler/await_lifter.hpp"
#include "compiler/declarator.hpp"
#include "compiler/local_declarations.hpp"
#include "compiler/operands.hpp"

namespace mosaic::detail::compiler {
namespace {

using Form = LiftedStatement::Form;
using Commas = AwaitLifter::Commas;

bool starts_statement(const Token& token) {
    return token.is("return", "if", "else", "for", "while", "do", "switch", "case", "try", "break", "continue", "goto");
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
    AwaitPlanner(const Source& source, const Tokens& tokens, const File& file, bool refuses_openmp,
                 Diagnostics& diagnostics)
        : tokens_(tokens),
          file_(file),
          diagnostics_(diagnostics),
          lifter_(source, tokens, file, diagnostics),
          refuses_openmp_(refuses_openmp) {}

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
        plan_.unevaluated = lifter_.take_unevaluated();
        plan_.callees = lifter_.take_callees();
        return std::move(plan_);
    }

private:
    // NOLINTBEGIN(misc-no-recursion): at most `max_await_depth` deep.

    void walk_block(TokenIndex brace) {
        const TokenIndex outer_limit = std::exchange(limit_, tokens_[brace].partner);
        for (TokenIndex at = brace + 1; at < limit_;) at = std::max(walk(at, false), tokens_.after(at));
        check_pragmas_before(limit_);
        limit_ = outer_limit;
    }

    void walk_handler(TokenIndex brace) {
        const bool was_in_handler = std::exchange(in_handler_, true);
        walk_block(brace);
        in_handler_ = was_in_handler;
    }

    /// Returns the statement's end. `is_sole` is for the whole body of an `if` or a loop.
    TokenIndex walk(TokenIndex begin, bool is_sole = true) {
        if (const TokenIndex labelled = skip_labels(begin); labelled > begin) {
            check_pragmas_before(std::exchange(begin, labelled));
        }
        if (begin < limit_) check_pragmas_before(begin);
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
        if (tokens_[head].is("(") && token.is("if", "while", "for", "switch")) return walk_controlled(at, head);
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
        const std::size_t number = lifter_.take_number();
        const TokenIndex tail = walk(keyword + 1);
        if (!tokens_[tail].is("while") || !tokens_[tail + 1].is("(")) return tail;
        const TokenIndex semicolon = tokens_.after(tail + 1);
        if (!tokens_[semicolon].is(";")) {
            lifter_.refuse(tokens_.inside(tail + 1), "expected ';' after the 'do' statement of this 'await'");
            return semicolon;
        }
        const TokenRange whole{keyword, semicolon + 1};
        if (tail > keyword + 1 && can_lift(whole, {tail, semicolon})) {
            plan_.lifted.push_back({.form = Form::do_loop,
                                    .number = number,
                                    .range = whole,
                                    .condition = clause_of(tokens_.inside(tail + 1)),
                                    .body = {keyword + 1, tail}});
        }
        return whole.end;
    }

    TokenIndex walk_controlled(TokenIndex keyword, TokenIndex head) {
        const std::size_t number = lifter_.take_number();
        TokenIndex end = walk(tokens_.after(head));
        if (tokens_[keyword].is("if") && tokens_[end].is("else")) end = walk(end + 1);
        const TokenRange initializer{head + 1, find(tokens_.inside(head), ";")};
        if (can_lift({keyword, end}, {keyword, tokens_.after(head)}) ||
            (tokens_[initializer.end].is(";") && declares_aligned(initializer))) {
            plan_head({.form = Form::selection,
                       .number = number,
                       .range = {keyword, end},
                       .head = head,
                       .body = {tokens_.after(head), end}});
        }
        return end;
    }

    // NOLINTEND(misc-no-recursion)

    void plan_head(LiftedStatement statement) {
        const Token& keyword = tokens_[statement.range.begin];
        TokenRange rest = tokens_.inside(statement.head);
        if (const TokenIndex semicolon = find(rest, ";"); semicolon < rest.end && !keyword.is("while")) {
            const TokenRange initializer{std::exchange(rest.begin, semicolon + 1), semicolon + 1};
            statement.simple = split(initializer, declaration_at(initializer));
        }
        const TokenIndex semicolon = keyword.is("for") ? find(rest, ";") : rest.end;
        const bool counts = semicolon < rest.end;
        if (keyword.is("while") || (counts && lifter_.awaits(rest))) {
            statement.form = Form::loop;
            statement.condition = condition_of({rest.begin, semicolon}, statement.simple);
            if (counts) statement.increment = clause_of({semicolon + 1, rest.end});
        } else if (counts) {
            statement.condition.range = {rest.begin - 1, statement.range.end};
        } else {
            statement.condition = keyword.is("for") ? clause_of({std::min(find(rest, ":") + 1, rest.end), rest.end})
                                                    : condition_of(rest, statement.simple);
            statement.condition.range = {rest.begin, statement.range.end};
        }
        plan_.lifted.push_back(std::move(statement));
    }

    TokenIndex walk_simple(TokenIndex begin, bool is_sole) {
        const TokenIndex first = skip_attributes(tokens_, begin);
        if (tokens_[first].is("return")) plan_.returns.push_back(first);
        TokenIndex end = first;
        while (end < limit_ && !tokens_[end].is(";") && (end == first || !starts_statement(tokens_[end]))) {
            end = tokens_.after(end);
        }
        if (tokens_[end].is(";")) ++end;
        const TokenRange whole{begin, end};
        if (!can_lift(whole, whole) && !declares_aligned(whole)) return end;
        const std::optional<LocalDeclaration> declaration = declaration_at(whole);
        // What only looks like a call may declare a name, as `T (&r)[2] = ...` does. No braces go around that.
        const bool may_declare = declaration || (tokens_[first].is_name() && tokens_[first + 1].is("(") &&
                                                 tokens_[first + 2].is("*", "&") && find(whole, "=") < end);
        const Form form = may_declare && !is_sole ? Form::declaration : Form::expression;
        const std::size_t number = lifter_.take_number();
        plan_.lifted.push_back({.form = form, .number = number, .range = whole, .simple = split(whole, declaration)});
        return end;
    }

    [[nodiscard]] std::optional<LocalDeclaration> declaration_at(TokenRange statement) const {
        return find_local_declaration(tokens_, statement, DeclarationSite::statement);
    }

    [[nodiscard]] bool declares_aligned(TokenRange statement) const {
        std::vector<TokenRange> alignments;
        for (TokenIndex at = statement.begin; at < statement.end;) {
            const TokenRange part{at, find({at, statement.end}, ",")};
            find_alignments(tokens_, part, alignments);
            at = part.end + 1;
        }
        if (alignments.empty() || lifter_.awaits(statement) || crosses_condition(statement, statement)) return false;
        const std::optional<LocalDeclaration> declaration = declaration_at(statement);
        return declaration && !declaration->is_static;
    }

    SimpleStatement split(TokenRange statement, const std::optional<LocalDeclaration>& declaration) {
        const TokenIndex end = tokens_[statement.end - 1].is(";") ? statement.end - 1 : statement.end;
        if (!declaration) {
            TokenIndex first = skip_attributes(tokens_, statement.begin);
            if (tokens_[first].is("return")) ++first;
            return {{{statement, lifter_.lift({first, end}, Commas::operators)}}, {}, {}};
        }
        if (declaration->is_static) {
            lifter_.refuse(statement, "'await' cannot be in the declaration of a static or constant variable");
            return {};
        }
        SimpleStatement simple{{{statement, lifter_.lift(declaration->specifiers, Commas::separators)}},
                               declaration->specifiers,
                               declaration->presumed_type};
        for (TokenIndex at = declaration->specifiers.end; at < end;) {
            const TokenRange declarator{at, find({at, end}, ",")};
            std::vector<Step> steps = lift_declarator(declarator);
            std::vector<TokenRange> alignments;
            find_alignments(tokens_, declaration->specifiers, alignments);
            find_alignments(tokens_, declarator, alignments);
            if (at == declaration->specifiers.end) {
                simple.clauses.back() = {statement, std::move(steps), std::move(alignments)};
            } else if (!steps.empty() && declaration->defines_type) {
                lifter_.refuse(declarator,
                               "'await' cannot be in a later variable of a statement that defines their "
                               "type; declare this one by itself");
            } else if (!steps.empty() || (!alignments.empty() && !declaration->defines_type)) {
                simple.clauses.back().range.end = at - 1;
                simple.clauses.push_back({{at, statement.end}, std::move(steps), std::move(alignments)});
            }
            at = declarator.end + 1;
        }
        return simple;
    }

    std::vector<Step> lift_declarator(TokenRange declarator) {
        while (tokens_[declarator.begin].is("*", "&", "&&", "const", "volatile")) ++declarator.begin;
        std::vector<Step> steps = lifter_.lift(declarator, Commas::separators);
        for (const Step& step : steps) check_type_is_not_asked(declarator.begin, step.range);
        return steps;
    }

    /// A step runs before the variable is declared, so the name would mean an outer one.
    void check_type_is_not_asked(TokenIndex variable, TokenRange step) {
        for (TokenIndex at = step.begin; at < step.end && tokens_[variable].is_name(); ++at) {
            if (!is_unevaluating(tokens_, at)) continue;
            TokenIndex name = at + 1;
            while (tokens_[name].is("(", "*")) ++name;
            if (tokens_[name].text != tokens_[variable].text) continue;
            return diagnostics_.error(tokens_[name].begin,
                                      "'await' cannot use the variable that it initialises; declare that first");
        }
    }

    Clause clause_of(TokenRange expression) { return {expression, lifter_.lift(expression, Commas::operators)}; }

    Clause condition_of(TokenRange condition, SimpleStatement& before) {
        const auto declaration = find_local_declaration(tokens_, condition, DeclarationSite::condition);
        if (!declaration) return clause_of(condition);
        if (!declaration->presumed_type.empty()) before.presumed_type = declaration->presumed_type;
        return {condition, lift_declarator({declaration->specifiers.end, condition.end})};
    }

    /// Whether `part` of `statement` has awaits to lift. Reports those that cannot be.
    bool can_lift(TokenRange statement, TokenRange part) {
        if (!lifter_.awaits(part)) return false;
        const TokenIndex first = lifter_.first_own_await(part);
        if (in_handler_ && first != no_token) {
            lifter_.refuse({first, part.end},
                           "'await' cannot be in a 'catch' handler; note the failure, and await after it");
        } else if (first != no_token && crosses_condition(statement, part)) {
            lifter_.refuse({first, part.end},
                           "'await' is in a statement that an '#if' divides, and the translator "
                           "has no preprocessor to ask");
        } else {
            return true;
        }
        return false;
    }

    void check_pragmas_before(TokenIndex at) {
        if (!refuses_openmp_) return;
        for (auto line = std::ranges::lower_bound(tokens_.directives, tokens_[at - 1].end, {}, &Token::begin);
             line != tokens_.directives.end() && line->begin < tokens_[at].begin; ++line) {
            if (!line->is("pragma") || line->operand != "omp") continue;
            diagnostics_.error(line->begin,
                               "GCC cannot compile OpenMP in a method that awaits; move this into a "
                               "function or a lambda");
        }
    }

    [[nodiscard]] TokenIndex find(TokenRange range, std::string_view separator) const {
        return find_separator(tokens_, range, separator);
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

    [[nodiscard]] bool crosses_condition(TokenRange statement, TokenRange part) const {
        const std::uint32_t branch = tokens_[statement.begin].branch;
        for (TokenIndex at = part.begin; at < part.end; ++at) {
            if (tokens_[at].branch != branch) return true;
        }
        return tokens_[statement.end - 1].branch != branch;
    }

    const Tokens& tokens_;
    const File& file_;
    Diagnostics& diagnostics_;
    AwaitLifter lifter_;
    bool refuses_openmp_;
    Awaits plan_;
    /// The closing brace of the block being walked.
    TokenIndex limit_ = 0;
    std::size_t depth_ = 0;
    bool in_handler_ = false;
};

}  // namespace

Awaits plan_awaits(const Source& source, const Tokens& tokens, const File& file, bool refuses_openmp,
                   Diagnostics& diagnostics) {
    return AwaitPlanner(source, tokens, file, refuses_openmp, diagnostics).run();
}

}  // namespace mosaic::detail::compiler
