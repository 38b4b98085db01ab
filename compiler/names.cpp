#include "compiler/names.hpp"

#include "compiler/fingerprint.hpp"

#include "compiler/outlines.hpp"

namespace mosaic::detail::compiler {

Names::Names(const Source& source, const Tokens& tokens, const File& file) : prefix_("_mosaic_") {
    if (source.text().find(prefix_) != std::string_view::npos) prefix_ += hash_of(source.text()) + '_';
    for (const Actor& actor : file.actors) {
        auto& used = used_by_members_.emplace_back();
        for (const TokenIndex name : names_in_signatures(tokens, actor)) {
            used_by_signatures_.insert(tokens[name].text);
            used.insert(tokens[name].text);
        }
        for (const Member& member : actor.members) {
            for (TokenIndex at = member.head.begin; at < member.head.end; ++at) {
                if (tokens[at].is_name() && !tokens.is_qualified(at)) used.insert(tokens[at].text);
            }
            for (const TokenIndex name : member.slots) used.insert(tokens[name].text);
            for (const TokenIndex name : member.static_names) used.insert(tokens[name].text);
        }
        for (const Handler& method : actor.methods) {
            if (file.actor_by_name.contains(tokens[method.name].text)) used.insert(tokens[method.name].text);
        }
    }
}

std::string Names::expand(fmt::string_view pattern) const {
    std::string expanded;
    for (const char byte : pattern) {
        if (byte == '$') {
            expanded += prefix_;
        } else {
            expanded += byte;
        }
    }
    return expanded;
}

std::string Names::renamed(std::string_view method) const { return prefix_ + "method_named_" + std::string(method); }

std::string Names::sender(std::string_view method, Timing timing) const {
    if (timing != Timing::none) return code("$method_{}_{}", timing == Timing::after ? "after" : "timeout", method);
    return used_by_signatures_.contains(method) ? renamed(method) : std::string(method);
}

std::string Names::handler(ActorIndex actor, std::string_view method) const {
    return used_by_members_[actor].contains(method) ? renamed(method) : std::string(method);
}

}  // namespace mosaic::detail::compiler
