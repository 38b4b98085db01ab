#include "compiler/interfaces.hpp"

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
          interfaces_(file.actors.size()),
          in_actor_(tokens.size()),
          in_interface_(tokens.size()) {}

    std::vector<Interface> run(Diagnostics& diagnostics) && {
        std::vector<std::vector<TokenIndex>> wanted;
        for (const Actor& actor : file_.actors) {
            wanted.push_back(names_in_signatures(tokens_, actor));
            mark(in_actor_, actor.tokens);
            for (const TokenIndex name : wanted.back()) in_interface_[name] = true;
        }
        for (const StaticUse& use : expressions_.static_uses) wanted[use.actor].push_back(use.member());
        for (ActorIndex actor = 0; actor < wanted.size(); ++actor) share(actor, wanted[actor], diagnostics);
        place_signatures();
        place_shared_members();
        return std::move(interfaces_);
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
        Interface& interface = interfaces_[actor];
        std::set<const Member*> shared;
        while (!wanted.empty()) {
            const auto found = declarers.find(tokens_[wanted.back()].text);
            wanted.pop_back();
            if (found == declarers.end() || !interface.shared_names.insert(found->first).second) continue;
            for (const Member* member : found->second) {
                if (!shared.insert(member).second) continue;
                const TokenRange part = member->static_part;
                mark(in_interface_, part);
                for (TokenIndex at = part.begin; at < part.end; ++at) wanted.push_back(at);
                if (tokens_[part.begin].branch == 0 && tokens_[part.end - 1].branch == 0) continue;
                diagnostics.error(tokens_[part.begin].begin,
                                  fmt::format("'{}' is named in a signature or outside its actor, so it cannot depend "
                                              "on '#if'; declare it before the actor",
                                              found->first));
            }
        }
        interface.shared_members.assign(shared.begin(), shared.end());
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
        for (ActorIndex actor = 0; actor < interfaces_.size(); ++actor) {
            interfaces_[actor].signatures_at = file_.actors[actor].tokens.begin;
        }
        for (const Creation& creation : expressions_.creations) {
            if (!in_actor_[creation.keyword]) move_signatures(creation.actor, declaration_around(creation.keyword));
        }
        const std::vector<std::set<TokenIndex>> mentions = declarations_that_name_actors();
        std::unordered_set<std::string_view> earlier_methods;
        for (ActorIndex actor = 0; actor < interfaces_.size(); ++actor) {
            for (const Handler& method : file_.actors[actor].methods) {
                const std::string_view name = tokens_[method.name].text;
                const bool is_first_of_name = earlier_methods.insert(name).second;
                if (mentions[actor].empty()) continue;
                const std::set<TokenIndex>& candidates = senders_of_method[name];
                const auto sender = candidates.lower_bound(*mentions[actor].begin());
                if (is_first_of_name && sender != candidates.end()) move_signatures(actor, *sender);
            }
            move_signatures(actor, first_that_names_and_sends(actor, mentions[actor], senders_of_method));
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
        std::vector<std::set<TokenIndex>> mentions(interfaces_.size());
        for (TokenIndex at = 0; at < tokens_.size(); ++at) {
            if (!tokens_[at].is_name() || in_actor_[at] || tokens_[at - 1].is("actor")) continue;
            const auto actor = file_.actor_by_name.find(tokens_[at].text);
            if (actor != file_.actor_by_name.end()) mentions[actor->second].insert(declaration_around(at));
        }
        return mentions;
    }

    void move_signatures(ActorIndex actor, TokenIndex before) {
        interfaces_[actor].signatures_at = std::min(interfaces_[actor].signatures_at, before);
    }

    void place_shared_members() {
        std::unordered_map<TokenIndex, TokenIndex> signatures_of_actor_at;
        for (ActorIndex actor = 0; actor < interfaces_.size(); ++actor) {
            interfaces_[actor].shared_members_at = interfaces_[actor].signatures_at;
            signatures_of_actor_at[file_.actors[actor].tokens.begin] = interfaces_[actor].signatures_at;
        }
        for (const StaticUse& use : expressions_.static_uses) {
            const TokenIndex at = use.actor_name;
            if (in_actor_[at] && !in_interface_[at]) continue;
            const TokenIndex needed_at =
                in_actor_[at] ? signatures_of_actor_at.at(declaration_around(at)) : declaration_around(at);
            Interface& interface = interfaces_[use.actor];
            interface.shared_members_at = std::min(interface.shared_members_at, needed_at);
        }
    }

    /// Keeps the search linear. Past it, the C++ compiler asks for the function to be moved below the actor.
    static constexpr std::size_t max_probes = 64;

    const Tokens& tokens_;
    const File& file_;
    const Expressions& expressions_;
    std::vector<Interface> interfaces_;
    /// By token.
    std::vector<bool> in_actor_;
    std::vector<bool> in_interface_;
};

}  // namespace

std::vector<Interface> plan_interfaces(const Tokens& tokens, const File& file, const Expressions& expressions,
                                       Diagnostics& diagnostics) {
    return Planner(tokens, file, expressions).run(diagnostics);
}

std::vector<TokenIndex> names_in_signatures(const Tokens& tokens, const Actor& actor) {
    std::vector<TokenIndex> names;
    const auto add = [&](const Handler& handler) {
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
