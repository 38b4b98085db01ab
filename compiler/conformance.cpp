#include "compiler/conformance.hpp"

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>

namespace mosaic::detail::compiler {
namespace {

class Matcher {
public:
    Matcher(const Tokens& tokens, const File& file, Diagnostics& diagnostics)
        : tokens_(tokens), file_(file), diagnostics_(diagnostics), found_(file.actors.size()) {
        for (const Actor& actor : file.actors) {
            if (actor.is_interface) interface_names_.push_back(actor.name);
        }
    }

    Implementations run() && {
        for (ActorIndex index = 0; index < file_.actors.size(); ++index) {
            const Actor& actor = file_.actors[index];
            if (actor.interfaces.empty()) continue;
            places_ = {};
            method_names_.clear();
            for (const Handler& method : actor.methods) {
                places_.emplace(tokens_[method.name].text, method_names_.size());
                method_names_.push_back(tokens_[method.name].text);
            }
            for (const TokenIndex base : actor.interfaces) match(index, base);
        }
        return std::move(found_);
    }

private:
    void error(TokenIndex at, std::string message) { diagnostics_.error(tokens_[at].begin, std::move(message)); }

    void mismatch(TokenIndex at, const Handler& declared, std::string message) {
        diagnostics_.error(tokens_[at].begin, std::move(message), tokens_[declared.name].begin,
                           "the interface declares it here");
    }

    void match(ActorIndex actor, TokenIndex base) {
        const std::string_view name = tokens_[base].text;
        const auto named = file_.actor_by_name.find(name);
        if (file_.actors[actor].is_interface) {
            error(base, "an interface has no base; let the actor list both");
        } else if (named == file_.actor_by_name.end() || !file_.actors[named->second].is_interface) {
            error(base,
                  fmt::format("'{}' is not an interface{}", name, diagnostics_.suggestion(name, interface_names_)));
        } else if (auto& known = found_[named->second]; !known.empty() && known.back().actor == actor) {
            error(base, fmt::format("interface '{}' is listed twice", name));
        } else {
            known.push_back({actor, match_methods(file_.actors[actor], file_.actors[named->second], base)});
        }
    }

    std::vector<std::size_t> match_methods(const Actor& actor, const Actor& interface, TokenIndex base) {
        std::vector<std::size_t> methods;
        for (const Handler& declared : interface.methods) {
            if (diagnostics_.is_full()) break;
            const std::string_view name = tokens_[declared.name].text;
            if (const auto place = places_.find(name); place != places_.end()) {
                methods.push_back(place->second);
                compare(actor.methods[place->second], declared, interface.name);
                continue;
            }
            const std::string_view near = diagnostics_.nearest(name, method_names_);
            mismatch(base, declared,
                     fmt::format("actor '{}' lacks method '{}' of interface '{}'{}", actor.name, name, interface.name,
                                 near.empty() ? std::string() : fmt::format("; is '{}' meant to be it?", near)));
        }
        return methods;
    }

    void compare(const Handler& method, const Handler& declared, std::string_view interface) {
        const std::string_view name = tokens_[method.name].text;
        if (const std::size_t count = method.parameters.size(); count != declared.parameters.size()) {
            mismatch(method.name, declared,
                     fmt::format("method '{}' has {} parameter{}, but {} in interface '{}'", name, count,
                                 count == 1 ? "" : "s", declared.parameters.size(), interface));
        } else if (method.replies() != declared.replies()) {
            mismatch(method.name, declared,
                     fmt::format("method '{}' {} in interface '{}'", name,
                                 method.replies() ? "replies, but is one-way" : "is one-way, but replies", interface));
        }
    }

    const Tokens& tokens_;
    const File& file_;
    Diagnostics& diagnostics_;
    Implementations found_;
    std::vector<std::string_view> interface_names_;
    /// Of the actor being matched.
    std::unordered_map<std::string_view, std::size_t> places_;
    std::vector<std::string_view> method_names_;
};

}  // namespace

Implementations find_implementations(const Tokens& tokens, const File& file, Diagnostics& diagnostics) {
    return Matcher(tokens, file, diagnostics).run();
}

}  // namespace mosaic::detail::compiler
