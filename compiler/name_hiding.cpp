#include "compiler/name_hiding.hpp"

#include <algorithm>
#include <utility>

namespace mosaic::detail::compiler {

NameHiding::NameHiding(const Tokens& tokens, const File& file) : tokens_(tokens) {
    for (TokenIndex at = 0; at < tokens.size(); ++at) {
        while (!scopes_.empty() && scopes_.back().end <= at) {
            for (const std::string_view name : scopes_.back().declared) --declarations_[name];
            scopes_.pop_back();
        }
        if (tokens[at].is("{")) open_brace(at);
        if (tokens[at].is("<") && tokens[at - 1].is("template") && tokens[at].partner != no_token) open_template(at);
        if (!tokens[at].is_name() || !file.actor_by_name.contains(tokens[at].text)) continue;
        if (!scopes_.empty() && declares_type(at)) {
            declare(tokens[at].text);
            if (!scopes_.back().path.empty()) namespaces_[scopes_.back().path].push_back(tokens[at].text);
        }
        if (declarations_[tokens[at].text] > 0) hidden_.insert(at);
    }
}

void NameHiding::open_brace(TokenIndex brace) {
    TokenIndex first = brace;
    while (tokens_[first - 1].is_name() || tokens_[first - 1].is("::")) --first;
    std::string path = scopes_.empty() ? std::string() : scopes_.back().path;
    scopes_.push_back({tokens_[brace].partner, {}, {}});
    if (!tokens_[first - 1].is("namespace")) return;
    for (TokenIndex at = first; at < brace; at += 2) {
        path.append("::").append(tokens_[at].text);
        for (const std::string_view name : namespaces_[path]) declare(name);
    }
    scopes_.back().path = std::move(path);
}

void NameHiding::open_template(TokenIndex angle) {
    TokenIndex last = tokens_[angle].partner + 1;
    // Braces in a constructor's initialisers are followed by a comma or by more braces.
    while (last < tokens_.size() && !tokens_[last].is(";", "}", ")", ">") &&
           (!tokens_[last].is("{") || tokens_[tokens_.after(last)].is(",", "{"))) {
        last = tokens_.after_group(last);
    }
    const TokenIndex end = tokens_.after(last);
    scopes_.push_back({scopes_.empty() ? end : std::min(end, scopes_.back().end), {}, {}});
}

void NameHiding::declare(std::string_view name) {
    if (std::ranges::find(scopes_.back().declared, name) != scopes_.back().declared.end()) return;
    scopes_.back().declared.push_back(name);
    ++declarations_[name];
}

bool NameHiding::declares_type(TokenIndex name) const {
    const Token& before = tokens_[name - 1];
    const Token& after = tokens_[name + 1];
    if (before.is("struct", "class", "union", "enum", "typename")) {
        const bool is_parameter = after.is(",", ">", "=") && tokens_[name - 2].is("<", ",");
        return is_parameter || (after.is("{", ":", ";", "final") && !tokens_[name - 2].is("friend"));
    }
    if (before.is("using") && after.is("=")) {
        const TokenIndex aliased = tokens_[name + 2].is("::") ? name + 3 : name + 2;
        return tokens_[aliased].text != tokens_[name].text || !tokens_[aliased + 1].is(";");
    }
    if (!after.is(";")) return false;
    TokenIndex first = name;
    while (first > 0 && !tokens_[first - 1].is(";", "{") && !tokens_[first].is("typedef", "using")) {
        first = tokens_[first - 1].is("}", ")") ? tokens_[first - 1].partner : first - 1;
        if (tokens_[first].is("{") && !tokens_[first - 1].is("struct") && !tokens_[first - 2].is("struct"))
            return false;
    }
    if (tokens_[first].is("using")) return before.is("::") && first + 2 < name && !tokens_[first + 2].is("=");
    return tokens_[first].is("typedef") && tokens_[name - 1].text != tokens_[name].text;
}

}  // namespace mosaic::detail::compiler
