// `if (ready && await id <- m()) f();` becomes, where '$' is the prefix of generated names:
//
//   { const bool $true_2 = static_cast<bool>(ready), $false_2 = !$true_2;
//     auto $await_3 = $awaited_if($true_2, [&] { return $awaited(id <- m()); }); co_await $arrival($await_3);
//     if ($true_2 && $take($await_3)) f(); }
#include "compiler/await_rewriter.hpp"

#include <string>
#include <utility>
#include <vector>

namespace mosaic::detail::compiler {
namespace {

class AwaitRewriter {
public:
    AwaitRewriter(const Analysis& analysis, Edits& edits)
        : analysis_(analysis), tokens_(analysis.tokens), names_(analysis.names), edits_(edits) {}

    void run() {
        for (const TokenIndex keyword : analysis_.awaits.returns) replace({keyword, keyword + 1}, {"co_return"});
        for (const LiftedStatement& statement : analysis_.awaits.lifted) rewrite_statement(statement);
        // The lambda keeps the operand's temporaries out of the expression that suspends.
        for (const TokenRange await : analysis_.awaits.in_place) {
            replace(await, {names_.code("(co_await [&] {{ return $awaited("), operand_of(await), "); }())"});
        }
    }

private:
    void replace(TokenRange range, std::vector<Piece> pieces, std::size_t layer = innermost_layer) {
        const TextRange text = analysis_.text_of(range);
        edits_.emplace(EditKey{text.begin, layer}, Edit{text.end, std::move(pieces)});
    }

    [[nodiscard]] Excerpt operand_of(TokenRange await) const {
        return {analysis_.text_of({await.begin + 1, await.end})};
    }

    [[nodiscard]] std::string flag(Guard guard) const { return names_.code("${}_{}", guard.outcome, guard.test); }

    void rewrite_statement(const LiftedStatement& statement) {
        using Form = LiftedStatement::Form;
        std::vector<Piece> pieces;
        if (statement.form != Form::declaration) pieces.emplace_back(statement.form == Form::loop ? "for (;;) {" : "{");
        for (const Step& step : statement.steps) {
            step.kind == Step::Kind::test ? add_test(step, pieces) : add_await(step, pieces);
        }
        const auto [begin, end] = statement.range;
        if (statement.form == Form::loop) {
            const TextRange head = analysis_.text_of({begin + 1, tokens_.after(begin + 1)});
            pieces.insert(pieces.end(), {" if ", Excerpt{head}, " {", Excerpt{{head.end, tokens_[end - 1].end}},
                                         " } else { break; } }"});
        } else {
            pieces.emplace_back(Excerpt{analysis_.text_of(statement.range), statement.number + 1});
            if (statement.form == Form::other) pieces.emplace_back(" }");
        }
        replace(statement.range, std::move(pieces), statement.number);
    }

    void add_test(const Step& step, std::vector<Piece>& pieces) {
        const std::string reached = step.guard.test == 0 ? std::string() : flag(step.guard) + " && ";
        const std::string passed = flag({step.number, true});
        pieces.emplace_back(fmt::format(" [[maybe_unused]] const bool {} = {}static_cast<bool>(", passed, reached));
        pieces.emplace_back(Excerpt{analysis_.text_of(step.range), step.number + 1});
        pieces.emplace_back(fmt::format("), {} = {}!{};", flag({step.number, false}), reached, passed));
        replace(step.range, {' ' + passed}, step.number);
    }

    void add_await(const Step& step, std::vector<Piece>& pieces) {
        const bool is_guarded = step.guard.test != 0;
        const std::string opening =
            is_guarded ? names_.code("$awaited_if({}, [&] {{ return ", flag(step.guard)) : std::string();
        pieces.emplace_back(names_.code(" auto $await_{} = {}$awaited(", step.number, opening));
        pieces.emplace_back(operand_of(step.range));
        pieces.emplace_back(names_.code("){}; co_await $arrival($await_{});", is_guarded ? "; })" : "", step.number));
        replace(step.range, {names_.code("$take($await_{})", step.number)});
    }

    const Analysis& analysis_;
    const Tokens& tokens_;
    const Names& names_;
    Edits& edits_;
};

}  // namespace

void rewrite_awaits(const Analysis& analysis, Edits& edits) { AwaitRewriter(analysis, edits).run(); }

}  // namespace mosaic::detail::compiler
