#include "compiler/actor_parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <utility>

#include "compiler/declarator.hpp"

namespace mosaic::detail::compiler {
namespace {

class ActorParser {
public:
    ActorParser(const Tokens& tokens, Actor& actor, Diagnostics& diagnostics)
        : tokens_(tokens),
          actor_(actor),
          diagnostics_(diagnostics),
          at_(actor.body + 1),
          limit_(tokens[actor.body].partner) {}

    void run() {
        while (at_ < limit_) {
            const TokenIndex begin = at_;
            parse_declaration();
            at_ = std::max(at_, tokens_.after(begin));
        }
    }

private:
    void error(TokenIndex at, std::string message) { diagnostics_.error(tokens_[at].begin, std::move(message)); }

    void parse_declaration() {
        if (tokens_[at_].is(";")) return;
        if (starts_access_label(tokens_, at_)) {
            actor_.access_labels.push_back(at_);
            at_ += 2;
            return;
        }
        const TokenIndex first = skip_specifiers(at_);
        if (starts_method(tokens_, first)) {
            actor_.methods.push_back(parse_handler(first, first + 1, "method"));
        } else if (starts_constructor(tokens_, first, actor_.name)) {
            actor_.constructors.push_back(parse_handler(first, first, "constructor"));
        } else if (starts_destructor(tokens_, first)) {
            actor_.destructors.push_back(parse_handler(first, first + 1, "destructor"));
        } else if (tokens_[first].is("method") && tokens_[first + 1].is_name() && tokens_[first + 2].is("{") &&
                   !tokens_[tokens_.after(first + 2)].is(";", ",")) {
            error(first + 2, fmt::format("expected '(' after the name of method '{}'", tokens_[first + 1].text));
            at_ = tokens_.after(first + 2);
        } else {
            parse_member(first);
        }
    }

    [[nodiscard]] TokenIndex skip_specifiers(TokenIndex at) const {
        while (true) {
            at = skip_attributes(tokens_, at);
            if (tokens_[at].is("template")) {
                at = tokens_[at + 1].is("<") ? tokens_.after_group(at + 1) : at + 1;
            } else if (tokens_[at].is("requires")) {
                at = skip_requires_clause(tokens_, at);
            } else if (tokens_[at].is("explicit", "inline", "virtual", "constexpr", "consteval", "static", "friend")) {
                ++at;
            } else {
                return at;
            }
        }
    }

    template <class... Texts>
    [[nodiscard]] TokenIndex find(TokenRange range, const Texts&... texts) const {
        for (TokenIndex at = range.begin; at < range.end; at = tokens_.after_group(at)) {
            if (tokens_[at].is(texts...)) return at;
        }
        return no_token;
    }

    Handler parse_handler(TokenIndex introducer, TokenIndex name, std::string_view role) {
        Handler handler{{at_, at_}, introducer, name, read_parameters(tokens_, name + 1), {}, {}};
        const TokenIndex specifier = find({at_, introducer}, "template", "static", "friend", "constexpr", "consteval");
        if (specifier != no_token) error(specifier, fmt::format("a {} cannot be '{}'", role, tokens_[specifier].text));

        at_ = tokens_.after(name + 1);
        while (tokens_[at_].is("const", "noexcept", "(")) at_ = tokens_.after(at_);
        if (tokens_[at_].is("->")) handler.reply = parse_reply(role);
        if (actor_.is_interface && role == "method") {
            if (tokens_[at_].is("{", "try")) {
                error(at_, "a method of an interface has no body; end it with ';'");
                parse_blocks();
            } else {
                expect_semicolon();
            }
        } else if (role != "method" && tokens_[at_].is("=") && tokens_[at_ + 1].is("default") &&
                   tokens_[at_ + 2].is(";")) {
            at_ += 3;
        } else if (handler.blocks = parse_blocks(); handler.blocks.empty()) {
            error(at_, fmt::format("expected the body of {} '{}' here", role, tokens_[name].text));
            while (at_ < limit_ && !tokens_[at_ - 1].is(";", "}")) at_ = tokens_.after(at_);
        }
        handler.tokens.end = at_;
        return handler;
    }

    TokenRange parse_reply(std::string_view role) {
        const TokenIndex arrow = at_++;
        while (at_ < limit_ && !tokens_[at_].is("{", ";", "try") && !starts_method(tokens_, at_)) {
            at_ = tokens_.after(at_);
        }
        if (role != "method") {
            error(arrow, fmt::format("a {} cannot reply", role));
        } else if (at_ == arrow + 1) {
            error(at_, "expected the type of the reply after '->'");
        }
        return {arrow + 1, at_};
    }

    /// Reads `try : initialisers { } catch (...) { }`, of which only the first block must be there.
    std::vector<TokenIndex> parse_blocks() {
        if (tokens_[at_].is("try")) ++at_;
        if (tokens_[at_].is(":")) {
            while (at_ < limit_ && !tokens_[at_].is(";") && !(tokens_[at_].is("{") && tokens_[at_ - 1].is(")", "}"))) {
                at_ = tokens_.after(at_);
            }
        }
        std::vector<TokenIndex> blocks;
        while (tokens_[at_].is("{")) {
            blocks.push_back(at_);
            at_ = tokens_.after(at_);
            if (!tokens_[at_].is("catch") || !tokens_[at_ + 1].is("(")) break;
            at_ = tokens_.after(at_ + 1);
        }
        return blocks;
    }

    void parse_member(TokenIndex first) {
        Member member;
        member.tokens.begin = at_;
        if (tokens_[first].is("using", "static_assert")) {
            at_ = first;
            while (skip_to_separator(), tokens_[at_].is(",")) ++at_;
            const TokenIndex name = tokens_[first + 1].is_name() && !tokens_[first + 2].is("::") ? first + 1 : at_ - 1;
            if (tokens_[name].is_name()) member.static_names.push_back(name);
            member.head = {first, at_};
            expect_semicolon();
        } else {
            parse_declarators(member, first);
        }
        member.tokens.end = at_;
        if (member.slot_type == no_token) member.static_part = member.tokens;
        actor_.members.push_back(std::move(member));
    }

    void parse_declarators(Member& member, TokenIndex first) {
        const Declarator lead = read_first_declarator(tokens_, {first, limit_}, actor_.name);
        member.head = {member.tokens.begin, lead.end};
        const bool is_friend = find(member.head, "friend") != no_token;
        const bool is_static = is_friend || find(member.head, "static", "typedef") != no_token;
        const bool is_bare_macro = lead.name == no_token && !lead.is_function && tokens_[first].is_name() &&
                                   (lead.has_macro_call || lead.end == first + 1);
        member.may_hide_slots = is_bare_macro || lead.has_macro_call;
        at_ = lead.end;

        if ((lead.is_function || is_bare_macro) && tokens_[at_].is("{", "try")) {
            std::vector<TokenIndex> blocks = parse_blocks();
            if (!is_static && !is_bare_macro) member.blocks = std::move(blocks);
            if (is_static && !is_friend && lead.name != no_token) member.static_names.push_back(lead.name);
            return;
        }
        for (Declarator next = lead;; next = read_next_declarator(tokens_, {at_ + 1, limit_}, actor_.name)) {
            at_ = next.end;
            if (tokens_[at_].is("=", "{", ":")) skip_to_separator();
            if (next.name != no_token && !is_friend) add_declarator(member, next, is_static);
            if (!tokens_[at_].is(",")) break;
        }
        if (!lead.defined_type.empty() && !is_friend) add_defined_type(member, lead, is_static);
        if (!is_bare_macro || tokens_[at_].is(";")) expect_semicolon();
    }

    void add_declarator(Member& member, const Declarator& declarator, bool is_static) const {
        if (is_static) {
            member.static_names.push_back(declarator.name);
        } else if (tokens_.macros.contains(tokens_[declarator.name].text)) {
            member.may_hide_slots = true;
        } else if (!declarator.is_function) {
            member.slots.push_back(declarator.name);
        }
        if (!is_static) member.slot_initializers.push_back({declarator.end, at_});
    }

    void add_defined_type(Member& member, const Declarator& lead, bool is_static) const {
        const TokenRange type = lead.defined_type;
        const bool is_enum = tokens_[type.begin].is("enum");
        const bool has_slots = !is_static && lead.name != no_token;
        if (lead.defined_type_name != no_token) {
            member.static_names.push_back(lead.defined_type_name);
        } else if (has_slots) {
            return;
        } else if (!is_enum && !is_static) {
            member.may_hide_slots = true;
        }
        if (has_slots) {
            member.static_part = type;
            member.slot_type = lead.defined_type_name;
        }
        if (!is_enum || tokens_[type.begin + 1].is("class", "struct") || !tokens_[type.end - 1].is("}")) return;
        for (TokenIndex at = tokens_[type.end - 1].partner + 1; at < type.end - 1; at = tokens_.after_group(at)) {
            if (tokens_[at].is_name() && tokens_[at - 1].is("{", ",")) member.static_names.push_back(at);
        }
    }

    void skip_to_separator() {
        while (at_ < limit_ && !tokens_[at_].is(",", ";") && !starts_method(tokens_, at_)) {
            at_ = tokens_.after_group(at_);
        }
    }

    void expect_semicolon() {
        if (tokens_[at_].is(";")) {
            ++at_;
        } else if (starts_method(tokens_, at_) && !tokens_[at_].starts_line) {
            error(at_, "nothing comes before 'method' in a declaration; is a ';' missing?");
        } else {
            diagnostics_.error(tokens_[at_ - 1].end, "expected ';' at the end of this declaration");
        }
    }

    const Tokens& tokens_;
    Actor& actor_;
    Diagnostics& diagnostics_;
    TokenIndex at_;
    /// The actor's closing brace.
    TokenIndex limit_;
};

}  // namespace

void parse_actor_body(const Tokens& tokens, Actor& actor, Diagnostics& diagnostics) {
    ActorParser(tokens, actor, diagnostics).run();
}

}  // namespace mosaic::detail::compiler
