#include "compiler/expansion.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <memory>
#include <set>
#include <span>
#include <utility>

#include "compiler/emitter.hpp"
#include "compiler/operands.hpp"
#include "compiler/rewriter.hpp"

namespace mosaic::detail::compiler {
namespace {

using TokenSpan = std::span<const Token>;

/// The tokens that belong to one line of the source, before and after preprocessing.
struct Line {
    std::vector<Token> written;
    std::vector<Token> expanded;
};

/// Where the text between the markers of each body is, by the body's number.
std::map<std::size_t, TextRange> find_marked(std::string_view preprocessed, const Names& names) {
    const std::string opening = names.code("$body_begins_");
    const std::string closing = names.code("$body_ends");
    std::map<std::size_t, TextRange> marked;
    for (Offset at = preprocessed.find(opening); at != std::string_view::npos; at = preprocessed.find(opening, at)) {
        const Offset digits = at + opening.size();
        const Offset begin = std::min(preprocessed.find_first_not_of("0123456789", digits), preprocessed.size());
        at = std::min(preprocessed.find(closing, begin), preprocessed.size());
        if (begin > digits) marked[std::stoul(std::string(preprocessed.substr(digits, begin - digits)))] = {begin, at};
    }
    return marked;
}

std::string without(std::string_view text, std::string_view word) {
    std::string rest;
    for (std::size_t at = text.find(word); at != std::string_view::npos; at = text.find(word)) {
        rest += text.substr(0, at);
        text.remove_prefix(at + word.size());
    }
    return rest.append(text);
}

bool is_directive(const Token& token) { return token.kind == TokenKind::directive; }

/// The lexer leaves `+=` as two tokens, and a send needs its `<-` in one piece.
bool cuts_symbol(TokenSpan tokens, std::size_t cut) {
    return cut > 0 && cut < tokens.size() && tokens[cut - 1].end == tokens[cut].begin &&
           tokens[cut - 1].kind == TokenKind::punctuator && tokens[cut].kind == TokenKind::punctuator;
}

/// One body, before and after preprocessing.
class BodyComparison {
public:
    BodyComparison(const Source& source, TokenSpan written, TextRange braces, std::string_view preprocessed)
        : source_(source),
          output_(std::make_shared<const SourceFile>("", as_source_text(preprocessed))),
          output_tokens_(lex(output_)),
          brace_(braces.begin) {
        for (const Token& token : written) take_written(token);
        attribute_output(source.place(braces.begin).line(), source.place(braces.end).line());
    }

    [[nodiscard]] bool differs() const {
        return has_directives_ || std::ranges::any_of(lines_, [](const auto& entry) {
                   return !std::ranges::equal(entry.second.written, entry.second.expanded, {}, &Token::text,
                                              &Token::text);
               });
    }

    [[nodiscard]] bool is_too_large() const { return output_.place(0).file->error().has_value(); }

    /// Whether a conditional opens or closes outside the body.
    [[nodiscard]] bool is_divided() const { return is_divided_ || open_conditionals_ != 0; }

    [[nodiscard]] std::vector<std::string> names_among(const PreprocessorOutput& output) const {
        std::set<std::string> found;
        for (const auto& [number, line] : lines_) {
            for (const Token& token : line.expanded) {
                if (token.is_word() && output.macros.contains(token.text)) found.emplace(token.text);
            }
        }
        return {found.begin(), found.end()};
    }

    void write_code(Source& result) const {
        Offset last = brace_;
        for (const auto& [number, line] : lines_) {
            const TokenSpan written = line.written;
            const TokenSpan expanded = line.expanded;
            const auto [front, back] = common_ends(written, expanded);
            if (!written.empty()) last = written[std::min(front, written.size() - 1)].begin;
            write_written(written.first(front), result);
            write_expanded(expanded.subspan(front, expanded.size() - front - back), place_of(line, number, last),
                           result);
            write_written(written.last(back), result);
        }
    }

    /// What the body does to macros, for the code after it.
    void write_macro_changes(Source& result) const {
        // The output does not show what a `pop_macro` restores, and the source not what an `#include` does.
        if (restores_macros_) {
            for (const Token& directive : written_changes_) result.append(source_, {directive.begin, directive.end});
        } else {
            for (const Token& directive : output_changes_) result.append_expansion(source_, brace_, text_of(directive));
        }
    }

private:
    [[nodiscard]] std::string_view text_of(const Token& token) const {
        return output_.text().substr(token.begin, token.end - token.begin);
    }

    void take_written(const Token& token) {
        if (!is_directive(token)) return lines_[source_.place(token.begin).line()].written.push_back(token);
        has_directives_ = true;
        is_divided_ = is_divided_ || (ends_branch(token) && open_conditionals_ == 0);
        if (opens_conditional(token)) ++open_conditionals_;
        if (token.is("endif")) --open_conditionals_;
        const bool stacks_macro = token.is("pragma") && (token.operand == "push_macro" || token.operand == "pop_macro");
        restores_macros_ = restores_macros_ || stacks_macro;
        if (stacks_macro || changes_macro(token) || opens_conditional(token) || ends_branch(token)) {
            written_changes_.push_back(token);
        } else if (token.is("pragma")) {
            pragmas_[source_.place(token.begin).line()] = token.begin;
        }
    }

    /// Any attribution that keeps the order gives the right code. A good one leaves most lines unchanged.
    void attribute_output(std::size_t first_line, std::size_t last_line) {
        std::size_t line = first_line;
        // The source's line `marked` is the output's line `marked_at`.
        std::size_t marked = first_line;
        std::size_t marked_at = 1;
        for (const Token& token : output_tokens_.tokens) {
            if (token.kind == TokenKind::end) break;
            const std::size_t output_line = output_.place(token.begin).line();
            if (!is_directive(token) || token.is("pragma")) {
                line = std::clamp(marked + output_line - marked_at, line, std::max(line, last_line));
                lines_[line].expanded.push_back(token);
            } else if (changes_macro(token)) {
                output_changes_.push_back(token);
            } else if (const std::size_t number = marked_line(text_of(token)); number != 0) {
                marked = number;
                marked_at = output_line + 1;
            }
        }
    }

    [[nodiscard]] Offset place_of(const Line& line, std::size_t number, Offset otherwise) const {
        const auto pragma = pragmas_.find(number);
        return line.written.empty() && pragma != pragmas_.end() ? pragma->second : otherwise;
    }

    /// How many tokens at the start and at the end can stay as they were written.
    static std::pair<std::size_t, std::size_t> common_ends(TokenSpan written, TokenSpan expanded) {
        const auto same = [](const Token& left, const Token& right) {
            return left.kind == right.kind && left.text == right.text;
        };
        const std::size_t shorter = std::min(written.size(), expanded.size());
        std::size_t front = 0;
        while (front < shorter && same(written[front], expanded[front])) ++front;
        if (front == written.size() && front == expanded.size()) return {front, 0};
        while (cuts_symbol(expanded, front)) --front;
        std::size_t back = 0;
        while (front + back < shorter &&
               same(written[written.size() - back - 1], expanded[expanded.size() - back - 1])) {
            ++back;
        }
        while (back > 0 && cuts_symbol(expanded, expanded.size() - back)) --back;
        return {front, back};
    }

    void write_written(TokenSpan tokens, Source& result) const {
        if (!tokens.empty()) result.append(source_, {tokens.front().begin, tokens.back().end});
    }

    void write_expanded(TokenSpan tokens, Offset place, Source& result) const {
        std::string code;
        Offset last_end = 0;
        for (const Token& token : tokens) {
            if (is_directive(token)) {
                if (!code.empty()) result.append_expansion(source_, place, std::exchange(code, {}));
                result.append_expansion(source_, place, text_of(token));
            } else {
                if (!code.empty() && token.begin != last_end) code += ' ';
                code += text_of(token);
            }
            last_end = token.end;
        }
        if (!code.empty()) result.append_expansion(source_, place, code);
    }

    const Source& source_;
    Source output_;
    Lexed output_tokens_;
    Offset brace_;
    std::map<std::size_t, Line> lines_;
    std::map<std::size_t, Offset> pragmas_;
    std::vector<Token> written_changes_;
    std::vector<Token> output_changes_;
    int open_conditionals_ = 0;
    bool is_divided_ = false;
    bool has_directives_ = false;
    bool restores_macros_ = false;
};

}  // namespace

std::vector<TokenRange> find_awaiting_bodies(const Tokens& tokens, const File& file) {
    std::vector<TokenRange> bodies;
    for (const Actor& actor : file.actors) {
        for (const Handler& method : actor.methods) {
            if (method.blocks.empty()) continue;
            const TokenRange body{method.blocks.front(), tokens.after(method.blocks.back())};
            TokenIndex at = body.begin;
            while (at < body.end && !is_await(tokens, at)) ++at;
            if (at < body.end) bodies.push_back(body);
        }
    }
    return bodies;
}

std::string draft_of(const Analysis& analysis, const std::vector<TokenRange>& bodies, bool reads_counter) {
    const std::string_view counter = reads_counter ? "__COUNTER__" : "";
    Edits edits = rewrite(analysis);
    for (std::size_t number = 0; number < bodies.size(); ++number) {
        const Token& open = analysis.tokens[bodies[number].begin];
        const Token& close = analysis.tokens[bodies[number].end - 1];
        edits.erase(edits.lower_bound({open.begin, 0}), edits.lower_bound({close.end, 0}));
        edits.emplace(EditKey{open.begin},
                      Edit{open.end, {analysis.names.code("{{ $body_begins_{} {} ", number, counter)}});
        edits.emplace(EditKey{close.begin}, Edit{close.end, {analysis.names.code(" {} $body_ends }}", counter)}});
        // A macro may have the name of an attribute, as curses' `timeout` does.
        for (TokenIndex at = bodies[number].begin; at < bodies[number].end; ++at) {
            const Token& name = analysis.tokens[at];
            if (!analysis.tokens[at - 1].is("@") || !name.is_word()) continue;
            edits.emplace(EditKey{name.begin}, Edit{name.end, {analysis.names.code("$attribute_{}", name.text)}});
        }
    }
    return emit(analysis, std::move(edits)) +
           analysis.names.code("#if defined(_OPENMP) && !defined(__clang__)\n$has_gcc_openmp\n#endif\n");
}

std::vector<std::size_t> count_counter_uses(const Analysis& analysis, std::size_t bodies,
                                            std::string_view preprocessed) {
    std::vector<std::size_t> uses(bodies);
    for (const auto& [number, text] : find_marked(preprocessed, analysis.names)) {
        const Source body(std::make_shared<const SourceFile>(
            "", as_source_text(preprocessed.substr(text.begin, text.end - text.begin))));
        Lexed lexed = lex(body);
        std::erase_if(lexed.tokens, [](const Token& token) { return token.kind != TokenKind::literal; });
        if (number >= bodies || lexed.tokens.size() < 2) continue;
        const auto value = [](const Token& token) { return std::stoul(std::string(token.text)); };
        uses[number] = value(lexed.tokens.back()) - value(lexed.tokens.front()) - 1;
    }
    return uses;
}

bool has_gcc_openmp(const Analysis& analysis, std::string_view preprocessed) {
    return preprocessed.rfind(analysis.names.code("$has_gcc_openmp")) != std::string_view::npos;
}

Expansion expand(const Analysis& analysis, const Lexed& lexed, const std::vector<TokenRange>& bodies,
                 std::string_view preprocessed, const PreprocessorOutput& output,
                 const std::vector<std::size_t>& counter_uses, Diagnostics& diagnostics) {
    const Source& source = analysis.source;
    std::map<std::size_t, TextRange> marked = find_marked(preprocessed, analysis.names);
    Expansion expansion;
    Source& result = expansion.source;
    Offset copied = 0;
    for (std::size_t number = 0; number < bodies.size(); ++number) {
        const Token& open = analysis.tokens[bodies[number].begin];
        const Token& close = analysis.tokens[bodies[number].end - 1];
        const TokenSpan written(std::ranges::lower_bound(lexed.tokens, open.end, {}, &Token::begin),
                                std::ranges::lower_bound(lexed.tokens, close.begin, {}, &Token::begin));
        const TextRange text = marked[number];
        const BodyComparison body(
            source, written, {open.begin, close.begin},
            without(preprocessed.substr(text.begin, text.end - text.begin), analysis.names.code("$attribute_")));
        if (body.is_divided() || text.begin == 0 || text.end == preprocessed.size()) {
            diagnostics.error(open.begin, "an '#if' or a macro hides a brace of this method, which awaits");
        } else if (body.is_too_large()) {
            diagnostics.error(open.begin,
                              fmt::format("this method's macros expand to over {} MiB", max_source_bytes >> 20U));
        } else if (body.differs()) {
            result.append(source, {copied, open.end});
            const Offset begin = result.text().size() - (open.end - open.begin);
            body.write_code(result);
            result.append(source, {close.begin, close.end});
            expansion.bodies.push_back({{begin, result.text().size()}, body.names_among(output), counter_uses[number]});
            body.write_macro_changes(result);
            copied = close.end;
        }
    }
    if (!expansion.bodies.empty()) result.append(source, {copied, source.text().size()});
    return expansion;
}

}  // namespace mosaic::detail::compiler
