#include "compiler/records.hpp"

#include <fmt/core.h>

#include <string>
#include <string_view>

namespace mosaic::detail::compiler {
namespace {

/// What is wrong with the form of a field, or nothing. Its type is for the C++ compiler to judge.
std::string_view field_complaint(const Tokens& tokens, TokenIndex field) {
    if (tokens[field].branch != 0) return "cannot depend on '#if' or '#ifdef'";
    if (tokens[field - 1].is("&", "&&")) return "cannot be a reference";
    if (tokens[field + 1].is(":")) return "cannot be a bit-field";
    if (tokens[field + 1].is("[") && !tokens[field + 2].is("[")) return "cannot be a C array; use std::array";
    return {};
}

}  // namespace

Record read_record(const Tokens& tokens, const Actor& parsed, Diagnostics& diagnostics) {
    const auto refuse = [&](TokenIndex at, std::string_view what) {
        diagnostics.error(tokens[at].begin, fmt::format("a record is an aggregate, and cannot have {}", what));
    };
    for (const TokenIndex base : parsed.interfaces) refuse(base, "a base");
    for (const Handler& method : parsed.methods) refuse(method.introducer, "a method; write a member function");
    for (const Handler& constructor : parsed.constructors) refuse(constructor.name, "a constructor");
    for (const Handler& destructor : parsed.destructors) refuse(destructor.introducer, "a destructor");
    for (const TokenIndex label : parsed.access_labels) {
        if (!tokens[label].is("public")) refuse(label, "members that are not public");
    }

    Record record{parsed.name, parsed.tokens, parsed.body, {}};
    for (const Member& member : parsed.members) {
        if (tokens[member.tokens.begin].is("virtual")) refuse(member.tokens.begin, "a virtual function");
        if (member.may_hide_slots && tokens[member.tokens.begin].is("union", "struct", "class")) {
            diagnostics.error(tokens[member.tokens.begin].begin, "a record's fields cannot be in an anonymous union");
        } else if (member.may_hide_slots && record.first_macro == no_token) {
            record.first_macro = member.tokens.begin;
        }
        for (const TokenIndex field : member.slots) {
            record.fields.push_back(field);
            const std::string_view complaint = field_complaint(tokens, field);
            if (complaint.empty()) continue;
            diagnostics.error(tokens[field].begin,
                              fmt::format("field '{}' of a record {}", tokens[field].text, complaint));
        }
    }
    return record;
}

}  // namespace mosaic::detail::compiler
