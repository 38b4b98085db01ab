#include "compiler/hints.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <initializer_list>

namespace mosaic::detail::compiler {
namespace {

bool says(std::string_view error, std::initializer_list<std::string_view> phrases) {
    return std::ranges::any_of(phrases,
                               [&](std::string_view phrase) { return error.find(phrase) != std::string_view::npos; });
}

std::string_view missing_member(std::string_view error) {
    constexpr std::string_view lead = "no member named '";
    const std::size_t at = error.find(lead);
    if (at == std::string_view::npos) return {};
    error.remove_prefix(at + lead.size());
    return error.substr(0, error.find('\''));
}

}  // namespace

Hints::Hints(const Source& source, const Tokens& tokens, const File& file) {
    const auto lines_of = [&](TokenRange range, std::string_view name) {
        const Place first = source.place(tokens[range.begin].begin);
        return Lines{first.file->path(), first.line(), source.place(tokens[range.end - 1].begin).line(),
                     std::string(name)};
    };
    for (const Actor& actor : file.actors) {
        Members& members = actors_[std::string(actor.name)];
        for (const Handler& method : actor.methods) {
            members.methods.emplace(tokens[method.name].text);
            if (!method.replies()) one_way_methods_.push_back(lines_of(method.tokens, tokens[method.name].text));
        }
        for (const Member& member : actor.members) {
            for (const TokenIndex slot : member.slots) members.slots.emplace(tokens[slot].text);
        }
    }
    for (const Record& record : file.records) {
        if (record.first_macro == no_token) continue;
        macros_in_records_.push_back(lines_of({record.first_macro, record.first_macro + 1}, record.name));
    }
}

std::string Hints::improve(std::string error, std::string_view path, std::size_t line) const {
    const auto holds = [&](const Lines& lines) {
        return lines.path == path && lines.first <= line && line <= lines.last;
    };
    if (const auto method = std::ranges::find_if(one_way_methods_, holds); method != one_way_methods_.end()) {
        if (says(error, {"return-statement with a value", "should not return a value", "named 'return_value'"})) {
            return fmt::format("{0}; method '{1}' is one-way, and to reply it needs a type: 'method {1}(...) -> T'",
                               error, method->name);
        }
    }
    if (const auto record = std::ranges::find_if(macros_in_records_, holds); record != macros_in_records_.end()) {
        if (says(error, {"decompos", "structured binding", "fields_of"})) {
            return fmt::format("the fields of record '{}' cannot come from a macro", record->name);
        }
    }
    for (const auto& [actor, members] : actors_) {
        if (const std::string hint = for_id(error, actor, members); !hint.empty())
            return error.append("; ").append(hint);
    }
    return error;
}

std::string Hints::for_id(std::string_view error, const std::string& actor, const Members& members) {
    if (!says(error, {"'" + actor + "'", "'::" + actor + "'", " " + actor + "'", " ::" + actor + "'"})) return {};
    const std::string_view member = missing_member(error);
    if (members.methods.contains(member)) {
        return fmt::format("a method is sent, not called: did you mean '<- {}(...)'?", member);
    }
    if (members.slots.contains(member))
        return "only the actor itself can reach a slot, so send it a method that replies";
    if (says(error, {"base operand of '->'", "member reference type"})) {
        return "an ID is not a pointer: did you mean '<-' in place of '->'?";
    }
    if (says(error, {"argument given to 'delete'", "cannot delete expression"})) {
        return "an actor is never deleted; it is collected once nothing can send to it";
    }
    if (says(error, {"'" + actor + "*'", "'" + actor + " *'"})) {
        return fmt::format("'new {0}' gives an ID, whose type is '{0}' without a '*'", actor);
    }
    return {};
}

}  // namespace mosaic::detail::compiler
