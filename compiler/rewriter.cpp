#include "compiler/rewriter.hpp"

#include <string>
#include <utility>

#include "compiler/await_rewriter.hpp"

namespace mosaic::detail::compiler {
namespace {

class Rewriter {
public:
    explicit Rewriter(const Analysis& analysis)
        : analysis_(analysis), tokens_(analysis.tokens), names_(analysis.names) {}

    Edits run() && {
        for (const Send& send : analysis_.expressions.sends) rewrite_send(send);
        for (const Creation& creation : analysis_.expressions.creations) rewrite_creation(creation);
        for (const StaticUse& use : analysis_.expressions.static_uses) {
            if (!analysis_.outlines[use.actor].shared_names.contains(tokens_[use.member()].text)) continue;
            replace(use.actor_name, names_.code("$shared_by_{}", tokens_[use.actor_name].text));
        }
        for (ActorIndex actor = 0; actor < analysis_.file.actors.size(); ++actor) rewrite_actor(actor);
        for (const Record& record : analysis_.file.records) rewrite_record(record);
        for (const TokenRange declaration : analysis_.file.spent_declarations) erase(declaration);
        rewrite_awaits(analysis_, edits_);
        for (const ExpandedBody& body : analysis_.expanded_bodies) hide_macros(body);
        for (const Token& directive : tokens_.directives) {
            // The compiler may have skipped a branch with added lines in it. A written newline renews `#line`.
            if (ends_branch(directive)) edits_.emplace(EditKey{directive.end - 1}, Edit{directive.end, {"\n"}});
        }
        return std::move(edits_);
    }

private:
    void replace(TokenIndex at, std::string code) {
        edits_.emplace(EditKey{tokens_[at].begin}, Edit{tokens_[at].end, {std::move(code)}});
    }

    void hide_macros(const ExpandedBody& body) {
        if (body.macros.empty() && body.counter_uses == 0) return;
        std::string hide = "\n";
        std::string restore = "\n";
        for (const std::string& name : body.macros) {
            hide += fmt::format("#pragma push_macro(\"{0}\")\n#undef {0}\n", name);
            restore += fmt::format("#pragma pop_macro(\"{}\")\n", name);
        }
        for (std::size_t use = 0; use < body.counter_uses; ++use) restore += "#if __COUNTER__\n#endif\n";
        edits_.emplace(EditKey{body.text.begin, 0}, Edit{body.text.end, {hide, Excerpt{body.text, 1}, restore}});
    }

    /// Token by token, which spares any directive between them.
    void erase(TokenRange range) {
        for (TokenIndex at = range.begin; at < range.end; ++at)
            edits_.emplace(EditKey{tokens_[at].begin}, Edit{tokens_[at].end, {}});
    }

    /// Moves the argument of the attribute at `at` to the end of `edit`. An attribute that is not given is 0.
    void move_attribute(TokenIndex at, Edit& edit) {
        if (at == no_token) {
            edit.pieces.emplace_back("0");
            return;
        }
        const Token& close = tokens_[tokens_[at + 2].partner];
        edit.pieces.emplace_back(Excerpt{{tokens_[at + 2].end, close.begin}});
        edits_.emplace(EditKey{tokens_[at].begin}, Edit{close.end, {}});
    }

    [[nodiscard]] bool may_suspend_in_arguments(const Send& send) const {
        const TokenIndex open = send.method() + 1;
        for (TokenIndex at = open; at < tokens_[open].partner; ++at) {
            const std::string_view word = tokens_[at].text;
            if (word == "await" || word == "co_await" || word == "co_yield") return true;
        }
        return false;
    }

    /// `id <- m(x) @priority(p)` becomes `id.$send(p).m(x)`, so the left side needs no parsing.
    void rewrite_send(const Send& send) {
        Edit edit{tokens_[send.arrow + 1].end, {names_.code(".$send(")}};
        move_attribute(send.attributes.priority, edit);
        const Timing timing = send.attributes.timing();
        if (timing != Timing::none || may_suspend_in_arguments(send)) edit.pieces.emplace_back(", true");
        if (timing != Timing::none) {
            edit.pieces.emplace_back(names_.code(").$timed($delay_of("));
            move_attribute(timing == Timing::after ? send.attributes.after : send.attributes.timeout, edit);
            edit.pieces.emplace_back(")");
        }
        edit.pieces.emplace_back(").");
        edits_.emplace(EditKey{tokens_[send.arrow].begin}, std::move(edit));
        const std::string_view method = tokens_[send.method()].text;
        if (std::string sender = names_.sender(method, timing); sender != method)
            replace(send.method(), std::move(sender));
    }

    /// `new A(x) @node(n)` becomes `$creator_of_A(true, n, 0, false, false).$new_A(x)`.
    void rewrite_creation(const Creation& creation) {
        const std::string_view actor = tokens_[creation.name].text;
        // Outside actors, a header's namespace or a base class may hide the name.
        const bool is_sure =
            creation.name > creation.keyword + 1 || analysis_.file.actor_around(creation.name) != nullptr;
        const std::string check = is_sure ? std::string() : names_.code("$names_actor<struct {0}, ::{0}>() && ", actor);
        Edit edit{tokens_[creation.keyword].end,
                  {names_.code("$creator_of_{}({}{}, ", actor, check, creation.attributes.node != no_token)}};
        move_attribute(creation.attributes.node, edit);
        edit.pieces.emplace_back(", ");
        move_attribute(creation.attributes.priority, edit);
        const TokenIndex anywhere = creation.attributes.anywhere;
        edit.pieces.emplace_back(fmt::format(", {}, {}).", anywhere != no_token, creation.is_unheld));
        if (anywhere != no_token) erase({anywhere, anywhere + 2});
        edits_.emplace(EditKey{tokens_[creation.keyword].begin}, std::move(edit));
        erase({creation.keyword + 1, creation.name});

        const Token& opener = tokens_[creation.name + 1];
        replace(creation.name, names_.code("$new_{}{}", actor, opener.is("(", "{") ? "" : "()"));
        if (opener.is("{")) {
            replace(creation.name + 1, "(");
            replace(opener.partner, ")");
        }
    }

    void rewrite_actor(ActorIndex index) {
        const Actor& actor = analysis_.file.actors[index];
        if (actor.is_interface) return;
        for (const Handler& method : actor.methods) rewrite_method(index, method);
        for (const Handler& constructor : actor.constructors) rewrite_constructor(actor, constructor);
        for (const Handler& destructor : actor.destructors) {
            erase({destructor.tokens.begin, destructor.name});
            replace(destructor.name, names_.code("void $destructor"));
            declare_self(actor, destructor.blocks);
            replace_default_body(destructor);
        }
        for (const Member& member : actor.members) rewrite_member(actor, member);
        // Only the actor's own code can reach any member, and the generated tables must reach them all.
        for (const TokenIndex label : actor.access_labels) erase({label, label + 2});
    }

    void rewrite_method(ActorIndex actor, const Handler& method) {
        const bool is_coroutine = analysis_.is_coroutine(method);
        const std::string one_way = is_coroutine ? names_.code("$coroutine<void>") : "void";
        replace(method.introducer, method.replies() ? "auto" : one_way);
        replace(method.name, analysis_.handler_name(actor, method));
        declare_self(analysis_.file.actors[actor], method.blocks);
        if (method.replies() && is_coroutine) {
            const TextRange reply = analysis_.text_of(method.reply);
            edits_.emplace(EditKey{tokens_[method.reply.begin - 1].begin},
                           Edit{reply.end, {names_.code("-> $coroutine<"), Excerpt{reply}, " >"}});
        }
        if (!method.replies() && !is_coroutine) return;
        for (const TokenIndex block : method.blocks) replace(tokens_[block].partner, ending(actor, method) + " }");
    }

    /// Running off the end without a value would be undefined. The `co_return` also keeps a coroutine one if `#if`
    /// leaves out all that awaits.
    [[nodiscard]] std::string ending(ActorIndex actor, const Handler& method) const {
        if (!method.replies()) return "co_return;";
        return names_.code("{} $missing_return<&$actor_{}::{}>();",
                           analysis_.is_coroutine(method) ? "co_return" : "return", analysis_.file.actors[actor].name,
                           analysis_.handler_name(actor, method));
    }

    void rewrite_record(const Record& record) {
        replace(record.tokens.begin, "struct");
        std::string fields;
        for (const TokenIndex field : record.fields)
            fields += fmt::format(", &::{}::{}", record.name, tokens_[field].text);
        // The runtime looks this name up, so its prefix cannot vary.
        replace(tokens_[record.body].partner,
                names_.code("using _mosaic_record = $field_list<::{}{}>; }}", record.name, fields));
    }

    void rewrite_constructor(const Actor& actor, const Handler& constructor) {
        const TokenIndex parenthesis = constructor.name + 1;
        const bool has_parameters = !constructor.parameters.empty();
        replace(constructor.name, names_.code("$actor_{}", actor.name));
        replace(parenthesis,
                names_.code("($birth, [[maybe_unused]] const ::{}& self{}", actor.name, has_parameters ? ", " : ""));
        if (!has_parameters) erase(tokens_.inside(parenthesis));
        replace_default_body(constructor);
    }

    void replace_default_body(const Handler& handler) {
        if (!handler.blocks.empty()) return;
        erase({handler.tokens.end - 3, handler.tokens.end - 1});
        replace(handler.tokens.end - 1, "{}");
    }

    void rewrite_member(const Actor& actor, const Member& member) {
        bool is_constant = false;
        for (TokenIndex at = member.head.begin; at < member.head.end; ++at) {
            is_constant = is_constant || tokens_[at].is("constexpr", "consteval");
        }
        if (!is_constant) declare_self(actor, member.blocks);
        for (const TokenRange initializer : member.slot_initializers) substitute_self(actor, initializer);
        if (const std::string macro = presence_macro(analysis_, member); !macro.empty()) {
            replace(member.tokens.end - 1, ";\n#define " + macro + '\n');
        }
    }

    /// A local variable, so that lambdas capture it like any other.
    void declare_self(const Actor& actor, const std::vector<TokenIndex>& blocks) {
        for (const TokenIndex block : blocks) {
            replace(block, names_.code("{{ [[maybe_unused]] const ::{0}& self = $self<::{0}>(this);", actor.name));
        }
    }

    /// An initialiser has nowhere to declare `self`, except in a lambda that captures it by name.
    void substitute_self(const Actor& actor, TokenRange initializer) {
        const std::string own_id = names_.code("$self<::{}>(this)", actor.name);
        for (TokenIndex at = initializer.begin; at < initializer.end; ++at) {
            if (tokens_[at].is("self") && !tokens_.is_qualified(at)) replace(at, own_id);
            const TokenIndex capture = find_self_capture(at);
            if (capture == no_token) continue;
            replace(capture, "self = " + own_id);
            while (at < initializer.end && !tokens_[at].is("{")) at = tokens_.after(at);
            at = tokens_.after(at) - 1;
        }
    }

    [[nodiscard]] TokenIndex find_self_capture(TokenIndex bracket) const {
        const Token& before = tokens_[bracket - 1];
        if (!tokens_[bracket].is("[") || before.is_name() || before.is(")", "]")) return no_token;
        for (TokenIndex at = bracket + 1; at < tokens_[bracket].partner; at = tokens_.after(at)) {
            if (tokens_[at].is("self") && tokens_[at - 1].is("[", ",", "&") && tokens_[at + 1].is(",", "]")) return at;
        }
        return no_token;
    }

    const Analysis& analysis_;
    const Tokens& tokens_;
    const Names& names_;
    Edits edits_;
};

}  // namespace

Edits rewrite(const Analysis& analysis) { return Rewriter(analysis).run(); }

std::string presence_macro(const Analysis& analysis, const Member& member) {
    const Token& last = analysis.tokens[member.tokens.end - 1];
    if (member.slots.empty() || last.branch == 0) return {};
    return analysis.names.code("$has_slots_{}", member.tokens.begin);
}

}  // namespace mosaic::detail::compiler
