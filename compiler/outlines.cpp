#include "compiler/outlines.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <set>
#include <unordered_map>

namespace mosaic::detail::compiler {
namespace {

class Planner {
public:
    Planner(const Tokens& tokens, const File& file, const Expressions& expressions)
        : tokens_(tokens),
          file_(file),
          expressions_(expressions),
          outlines_(file.actors.size()),
          in_actor_(tokens.size()),
          in_outline_(tokens.size()) {}

    std::vector<Outline> run(Diagnostics& diagnostics) && {
        std::vector<std::vector<TokenIndex>> wanted;
        for (const Actor& actor : file_.actors) {
            wanted.push_back(names_in_signatures(tokens_, actor));
            mark(in_actor_, actor.tokens);
            for (const TokenIndex name : wanted.back()) in_outline_[name] = true;
        }
        for (const StaticUse& use : expressions_.static_uses) wanted[use.actor].push_back(use.member());
        for (ActorIndex actor = 0; actor < wanted.size(); ++actor) share(actor, wanted[actor], diagnostics);
        place_signatures();
        place_shared_members();
        for (ActorIndex actor = 0; actor < wanted.size(); ++actor) check_records(actor, diagnostics);
        return std::move(outlines_);
    }

private:
    static void mark(std::vector<bool>& marks, TokenRange range) {
        for (TokenIndex at = range.begin; at < range.end; ++at) marks[at] = true;
    }

    void share(ActorIndex actor, std::vector<TokenIndex>& wanted, Diagnostics& diagnostics) {
        std::unordered_map<std::string_view, std::vector<const Member*>> declarers;
        for (const Member& member : file_.actors[actor].members) {
            for (const TokenIndex name : member.static_names) declarers[tokens_[name].text].push_back(&member);
        }
        Outline& outline = outlines_[actor];
        std::set<const Member*> shared;
        while (!wanted.empty()) {
            const auto found = declarers.find(tokens_[wanted.back()].text);
            wanted.pop_back();
            if (found == declarers.end() || !outline.shared_names.insert(found->first).second) continue;
            for (const Member* member : found->second) {
                if (!shared.insert(member).second) continue;
                const TokenRange part = member->static_part;
                mark(in_outline_, part);
                for (TokenIndex at = part.begin; at < part.end; ++at) wanted.push_back(at);
                if (tokens_[part.begin].branch == 0 && tokens_[part.end - 1].branch == 0) continue;
                diagnostics.error(tokens_[part.begin].begin,
                                  fmt::format("'{}' is named in a signature or outside its actor, so it cannot depend "
                                              "on '#if'; declare it before the actor",
                                              found->first));
            }
        }
        outline.shared_members.assign(shared.begin(), shared.end());
    }

    [[nodiscard]] TokenIndex declaration_around(TokenIndex at) const {
        const auto& starts = file_.declaration_starts;
        const auto next = std::ranges::upper_bound(starts, at);
        return next == starts.begin() ? no_token : *std::prev(next);
    }

    /// Signatures move up for plain C++ that creates the actor or seems to send to it. They move no further than
    /// they must, since they cannot pass the declarations of their own parameter types.
    void place_signatures() {
        std::unordered_map<std::string_view, std::set<TokenIndex>> senders_of_method;
        for (const Send& send : expressions_.sends) {
            if (in_actor_[send.arrow]) continue;
            senders_of_method[tokens_[send.method()].text].insert(declaration_around(send.arrow));
        }
        for (ActorIndex actor = 0; actor < outlines_.size(); ++actor) {
            outlines_[actor].signatures_at = file_.actors[actor].tokens.begin;
        }
        for (const Creation& creation : expressions_.creations) {
            if (!in_actor_[creation.keyword]) move_signatures(creation.actor, declaration_around(creation.keyword));
        }
        const std::vector<std::set<TokenIndex>> mentions = declarations_that_name_actors();
        std::unordered_set<std::string_view> earlier_methods;
        const std::unordered_map<std::string_view, TokenIndex> introductions = find_introductions();
        for (ActorIndex actor = 0; actor < outlines_.size(); ++actor) {
            const TokenIndex safe_from = first_safe_place(actor, introductions);
            for (const Handler& method : file_.actors[actor].methods) {
                const std::string_view name = tokens_[method.name].text;
                const bool is_likely = earlier_methods.insert(name).second && !mentions[actor].empty();
                const std::set<TokenIndex>& candidates = senders_of_method[name];
                const auto sender =
                    candidates.lower_bound(is_likely ? std::min(safe_from, *mentions[actor].begin()) : safe_from);
                if (sender != candidates.end()) move_signatures(actor, *sender);
            }
            move_signatures(actor, first_that_names_and_sends(actor, mentions[actor], senders_of_method));
        }
    }

    /// For each name that plain C++ or a record seems to declare, the last token at which it does.
    [[nodiscard]] std::unordered_map<std::string_view, TokenIndex> find_introductions() const {
        std::unordered_map<std::string_view, TokenIndex> introductions;
        for (TokenIndex at = 0; at < tokens_.size(); ++at) {
            const Token& name = tokens_[at];
            if (!name.is_name() || in_actor_[at] || name.is("std", "mosaic", "object")) continue;
            if (tokens_[at - 1].is("struct", "class", "enum", "record", "using", "namespace")) {
                introductions[name.text] = at;
            } else if (!tokens_.is_qualified(at) && !file_.actor_by_name.contains(name.text)) {
                introductions.emplace(name.text, at);
            }
        }
        return introductions;
    }

    /// From where on everything that an actor's signatures name is sure to be declared. A send does not say whose
    /// method it means, so every actor that has one of that name and can move does.
    [[nodiscard]] TokenIndex first_safe_place(
        ActorIndex index, const std::unordered_map<std::string_view, TokenIndex>& introductions) const {
        const Actor& actor = file_.actors[index];
        std::vector<TokenIndex> names = names_in_signatures(tokens_, actor);
        for (const Member* member : outlines_[index].shared_members) {
            for (TokenIndex at = member->static_part.begin; at < member->static_part.end; ++at) {
                if (tokens_[at].is_name()) names.push_back(at);
            }
        }
        TokenIndex place = 0;
        for (const TokenIndex name : names) {
            const std::string_view text = tokens_[name].text;
            const bool is_id = text == "object" || file_.actor_by_name.contains(text);
            if (is_id && tokens_[name + 1].is("::")) return no_token;
            if (is_id) continue;
            place = std::max(place, after_last_directive(actor));
            const auto introduced = introductions.find(text);
            if (introduced == introductions.end() || introduced->second > actor.tokens.begin) continue;
            place = std::max(place, introduced->second + 1);
        }
        return place;
    }

    /// An include or a definition may be what declares a name.
    [[nodiscard]] TokenIndex after_last_directive(const Actor& actor) const {
        const auto& directives = tokens_.directives;
        const auto next = std::ranges::lower_bound(directives, tokens_[actor.tokens.begin].begin, {}, &Token::begin);
        if (next == directives.begin()) return 0;
        const auto token = std::ranges::lower_bound(tokens_.code, std::prev(next)->end, {}, &Token::begin);
        return static_cast<TokenIndex>(token - tokens_.code.begin());
    }

    void check_records(ActorIndex index, Diagnostics& diagnostics) const {
        const Actor& actor = file_.actors[index];
        const TokenIndex place = outlines_[index].signatures_at;
        std::unordered_set<std::string_view> reported;
        for (const TokenIndex name : names_in_signatures(tokens_, actor)) {
            const auto found = file_.record_by_name.find(tokens_[name].text);
            if (found == file_.record_by_name.end() || outlines_[index].shared_names.contains(found->first)) continue;
            const TokenIndex record = file_.records[found->second].tokens.begin;
            if (record < place || !reported.insert(found->first).second) continue;
            const bool has_moved = place != actor.tokens.begin;
            diagnostics.error(tokens_[name].begin,
                              fmt::format("record '{}' must be declared above {} '{}'{}", found->first, actor.kind(),
                                          actor.name, has_moved ? ", and above the code that sends to it" : ""),
                              tokens_[has_moved ? place : record].begin,
                              has_moved ? "move the record above this" : "it is declared here");
        }
    }

    /// Where an earlier actor has a method of the same name, only a declaration that names this actor counts.
    [[nodiscard]] TokenIndex first_that_names_and_sends(
        ActorIndex actor, const std::set<TokenIndex>& mentions,
        const std::unordered_map<std::string_view, std::set<TokenIndex>>& senders_of_method) const {
        std::size_t probes_left = max_probes;
        for (const TokenIndex declaration : mentions) {
            if (probes_left-- == 0) break;
            for (const Handler& method : file_.actors[actor].methods) {
                const auto senders = senders_of_method.find(tokens_[method.name].text);
                if (senders != senders_of_method.end() && senders->second.contains(declaration)) return declaration;
            }
        }
        return no_token;
    }

    [[nodiscard]] std::vector<std::set<TokenIndex>> declarations_that_name_actors() const {
        std::vector<std::set<TokenIndex>> mentions(outlines_.size());
        for (TokenIndex at = 0; at < tokens_.size(); ++at) {
            if (!tokens_[at].is_name() || in_actor_[at] || tokens_[at - 1].is("actor", "interface")) continue;
            const auto actor = file_.actor_by_name.find(tokens_[at].text);
            if (actor != file_.actor_by_name.end()) mentions[actor->second].insert(declaration_around(at));
        }
        return mentions;
    }

    void move_signatures(ActorIndex actor, TokenIndex before) {
        outlines_[actor].signatures_at = std::min(outlines_[actor].signatures_at, before);
    }

    void place_shared_members() {
        std::unordered_map<TokenIndex, TokenIndex> signatures_of_actor_at;
        for (ActorIndex actor = 0; actor < outlines_.size(); ++actor) {
            outlines_[actor].shared_members_at = outlines_[actor].signatures_at;
            signatures_of_actor_at[file_.actors[actor].tokens.begin] = outlines_[actor].signatures_at;
        }
        for (const StaticUse& use : expressions_.static_uses) {
            const TokenIndex at = use.actor_name;
            if (in_actor_[at] && !in_outline_[at]) continue;
            const TokenIndex needed_at =
                in_actor_[at] ? signatures_of_actor_at.at(declaration_around(at)) : declaration_around(at);
            Outline& outline = outlines_[use.actor];
            outline.shared_members_at = std::min(outline.shared_members_at, needed_at);
        }
    }

    /// Keeps the search linear. Past it, the C++ compiler asks for the function to be moved below the actor.
    static constexpr std::size_t max_probes = 64;

    const Tokens& tokens_;
    const File& file_;
    const Expressions& expressions_;
    std::vector<Outline> outlines_;
    /// By token.
    std::vector<bool> in_actor_;
    std::vector<bool> in_outline_;
};

}  // namespace

std::vector<Outline> plan_outlines(const Tokens& tokens, const File& file, const Expressions& expressions,
                                   Diagnostics& diagnostics) {
    return Planner(tokens, file, expressions).run(diagnostics);
}

std::vector<TokenIndex> names_in_signatures(const Tokens& tokens, const Actor& actor) {
    std::vector<TokenIndex> names;
    const auto add = [&](const Handler& handler) {
        for (TokenIndex at = handler.reply.begin; at < handler.reply.end; ++at) {
            if (tokens[at].is_name() && !tokens.is_qualified(at)) names.push_back(at);
        }
        for (const Parameter& parameter : handler.parameters) {
            for (TokenIndex at = parameter.declaration.begin; at < parameter.default_argument.end; ++at) {
                if (tokens[at].is_name() && at != parameter.name && !tokens.is_qualified(at)) names.push_back(at);
            }
        }
    };
    for (const Handler& method : actor.methods) add(method);
    for (const Handler& constructor : actor.constructors) add(constructor);
    return names;
}

}  // namespace mosaic::detail::compiler
