// `if (ready && await id <- m()) f();` becomes, where '$' is the prefix of generated names:
//
//   { const bool $true_2 = $conjunct(ready), $false_2 = !$true_2;
//     auto $await_3 = $true_2 ? $awaited(id <- m()) : $skipped(); co_await $arrival($await_3);
//     if ($true_2 && $take($await_3)) f(); }
#include "compiler/await_rewriter.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

namespace mosaic::detail::compiler {
namespace {

using Form = LiftedStatement::Form;

class AwaitRewriter {
public:
    AwaitRewriter(const Analysis& analysis, Edits& edits)
        : analysis_(analysis), tokens_(analysis.tokens), names_(analysis.names), edits_(edits) {}

    void run() {
        for (const TokenIndex keyword : analysis_.awaits.returns) replace({keyword, keyword + 1}, {"co_return"});
        for (const LiftedStatement& statement : analysis_.awaits.lifted) rewrite_statement(statement);
        for (const TokenRange await : analysis_.awaits.unevaluated) {
            replace(await, {names_.code("$awaited("), operand_of(await), ").take()"});
        }
        for (const TokenIndex open : analysis_.awaits.callees) {
            replace({open, open + 1}, {"(("});
            replace({tokens_[open].partner, tokens_.after(open)}, {"))"});
        }
    }

private:
    void replace(TokenRange range, std::vector<Piece> pieces, std::size_t layer = innermost_layer) {
        const TextRange text = analysis_.text_of(range);
        edits_.emplace(EditKey{text.begin, layer}, Edit{text.end, std::move(pieces)});
    }

    void add(std::initializer_list<Piece> pieces) { pieces_.insert(pieces_.end(), pieces); }

    /// A part of what the statement or step with this number replaces.
    [[nodiscard]] Piece quote(TokenRange range, std::size_t number) const {
        return range.empty() ? Piece(std::string()) : Excerpt{analysis_.text_of(range), number + 1};
    }

    /// With the pragmas before it.
    [[nodiscard]] Piece body_of(const LiftedStatement& statement) const {
        return Excerpt{{tokens_[statement.body.begin - 1].end, tokens_[statement.body.end - 1].end}};
    }

    [[nodiscard]] Excerpt operand_of(TokenRange await) const {
        return {analysis_.text_of({await.begin + 1, await.end})};
    }

    [[nodiscard]] std::string flag(Guard guard) const { return names_.code("${}_{}", guard.outcome, guard.test); }

    [[nodiscard]] std::string reached_by(const Step& step) const {
        return step.guard.test == 0 ? "true" : flag(step.guard);
    }

    void rewrite_statement(const LiftedStatement& statement) {
        if (statement.form != Form::declaration) add({"{"});
        if (tokens_[statement.range.begin].is("for", "while", "do")) drop_loop_hints(statement.range.begin);
        add_simple(statement.simple, statement.number);
        if (statement.form == Form::selection) add_selection(statement);
        if (statement.form == Form::loop) add_loop(statement);
        if (statement.form == Form::do_loop) add_do_loop(statement);
        if (statement.form != Form::declaration) add({" }"});
        replace(statement.range, std::exchange(pieces_, {}), statement.number);
    }

    /// They must be followed by a loop, and can do nothing for one that suspends.
    void drop_loop_hints(TokenIndex keyword) {
        for (auto line = std::ranges::lower_bound(tokens_.directives, tokens_[keyword - 1].end, {}, &Token::begin);
             line != tokens_.directives.end() && line->begin < tokens_[keyword].begin; ++line) {
            const std::string_view text = analysis_.source.text().substr(line->begin, line->end - line->begin);
            const auto is_in_text = [&](std::string_view word) { return text.find(word) != std::string_view::npos; };
            if (line->is("pragma") &&
                std::ranges::any_of(std::array{"unroll", "ivdep", "novector", " loop "}, is_in_text)) {
                edits_.emplace(EditKey{line->begin}, Edit{line->end, {}});
            }
        }
    }

    void add_simple(const SimpleStatement& simple, std::size_t number) {
        if (!simple.presumed_type.empty()) {
            add({names_.code(" using $type_{} [[maybe_unused]] = ", number), quote(simple.presumed_type, number), ";"});
        }
        for (const Clause& clause : simple.clauses) {
            add_steps(clause);
            add_alignment(clause, number);
            if (&clause != &simple.clauses.front()) add({" ", quote(simple.specifiers, number)});
            add({" ", quote(clause.range, number), &clause == &simple.clauses.back() ? "" : ";"});
        }
    }

    /// GCC lays out a frame in the order of declaration, by the variables' types alone. So what follows a variable of
    /// an aligned type is aligned too.
    void add_alignment(const Clause& clause, std::size_t number) {
        if (clause.alignments.empty()) return;
        add({" [[maybe_unused]] struct"});
        for (const TokenRange alignment : clause.alignments) {
            const bool is_standard = tokens_[alignment.begin].is("alignas");
            add({is_standard ? " " : " [[gnu::", quote(alignment, number), is_standard ? "" : "]]"});
        }
        add({names_.code(" {{}} $aligner_{};", clause.range.begin)});
    }

    void add_selection(const LiftedStatement& statement) {
        add_steps(statement.condition);
        add({" ", quote({statement.range.begin, statement.head + 1}, statement.number),
             quote(statement.condition.range, statement.number)});
    }

    /// The increment stays in the scope of a variable that the condition declares. `continue` gets to it through the
    /// inner loop, which runs once.
    void add_loop(const LiftedStatement& loop) {
        const Clause& increment = loop.increment;
        add({" for (;;) {"});
        add_steps(loop.condition);
        add({" if (", loop.condition.range.empty() ? "true" : quote(loop.condition.range, loop.number), ") {"});
        if (increment.range.empty()) {
            add({body_of(loop)});
        } else {
            add({names_.code(" bool $broke_{0} = true; for (; $broke_{0}; $broke_{0} = false) {{", loop.number),
                 body_of(loop), names_.code(" }} if ($broke_{}) break;", loop.number)});
            add_steps(increment);
            add({" ", quote(increment.range, loop.number), ";"});
        }
        add({" } else { break; } }"});
    }

    /// The condition goes to the top, where `continue` leads, and the first round jumps over it.
    void add_do_loop(const LiftedStatement& loop) {
        add({names_.code(" goto $body_{}; for (;;) {{ {{", loop.number)});
        add_steps(loop.condition);
        add({" if (", quote(loop.condition.range, loop.number),
             names_.code(") {{}} else {{ break; }} }} $body_{}: {{", loop.number), body_of(loop), " } }"});
    }

    void add_steps(const Clause& clause) {
        for (const Step& step : clause.steps) {
            switch (step.kind) {
            case Step::Kind::await: add_await(step); break;
            case Step::Kind::choice: add_test(step, "static_cast<bool>"); break;
            case Step::Kind::conjunct: add_test(step, names_.code("$conjunct")); break;
            case Step::Kind::disjunct: add_test(step, names_.code("$disjunct")); break;
            case Step::Kind::effect: add_effect(step); break;
            case Step::Kind::receiver: add_receiver(step); break;
            }
        }
    }

    void add_test(const Step& step, const std::string& conversion) {
        const std::string reached = step.guard.test == 0 ? std::string() : flag(step.guard) + " && ";
        const std::string passed = flag({step.number, true});
        add({fmt::format(" [[maybe_unused]] const bool {} = {}{}(", passed, reached, conversion),
             quote(step.range, step.number),
             fmt::format("), {} = {}!{};", flag({step.number, false}), reached, passed)});
        replace(step.range, {' ' + passed}, step.number);
    }

    void add_effect(const Step& step) {
        add({fmt::format(" if ({}) {{ ", reached_by(step)), names_.code("$discarded((("),
             quote(step.range, step.number), names_.code("), $after_comma())); }}")});
        replace(step.range, {" void()"}, step.number);
    }

    void add_receiver(const Step& step) {
        add({names_.code(" auto $receiver_{} = $copy_if({}, ", step.number, reached_by(step)),
             quote(step.range, step.number), ");"});
        replace(step.range, {names_.code("$spend($receiver_{})", step.number)}, step.number);
    }

    void add_await(const Step& step) {
        const bool is_guarded = step.guard.test != 0;
        add({names_.code(" auto $await_{} = {}$awaited(", step.number, is_guarded ? flag(step.guard) + " ? " : ""),
             operand_of(step.range), is_guarded ? names_.code(") : $skipped()") : ")",
             names_.code("; co_await $arrival($await_{});", step.number)});
        replace(step.range, {names_.code("$take($await_{})", step.number)});
    }

    const Analysis& analysis_;
    const Tokens& tokens_;
    const Names& names_;
    Edits& edits_;
    /// Of the statement that is being rewritten.
    std::vector<Piece> pieces_;
};

}  // namespace

void rewrite_awaits(const Analysis& analysis, Edits& edits) { AwaitRewriter(analysis, edits).run(); }

}  // namespace mosaic::detail::compiler
