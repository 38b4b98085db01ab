#pragma once

#include <string>
#include <string_view>

#include "compiler/analysis.hpp"
#include "compiler/writer.hpp"

namespace mosaic::detail::compiler {

/// What the emitters of one actor's or interface's code have in common.
class ActorContext {
public:
    ActorContext(const Analysis& whole, Writer& writer, ActorIndex place)
        : analysis_(whole),
          tokens_(whole.tokens),
          names_(whole.names),
          out_(writer),
          index_(place),
          actor_(whole.file.actors[place]),
          outline_(whole.outlines[place]) {}

protected:
    /// Where errors about the actor as a whole are reported.
    [[nodiscard]] Offset home() const { return tokens_[actor_.tokens.begin].begin; }

    /// What makes the actor's shared members visible in a struct, if it has any.
    [[nodiscard]] std::string base_clause() const {
        return outline_.shared_members.empty() ? std::string() : names_.code(" : $shared_by_{}", actor_.name);
    }

    /// Declares a member function that it is an error to call, for the sake of the message.
    [[nodiscard]] std::string refusing_function(std::string_view name, std::string_view message) const {
        return names_.code(
            " template <class... $any> __attribute__((__unavailable__(\"{}\"))) void {}($any&&...) const;", message,
            name);
    }

    // NOLINTBEGIN(readability-identifier-naming): the emitters use them as their own private members.
    const Analysis& analysis_;
    const Tokens& tokens_;
    const Names& names_;
    Writer& out_;
    ActorIndex index_;
    const Actor& actor_;
    const Outline& outline_;
    // NOLINTEND(readability-identifier-naming)
};

}  // namespace mosaic::detail::compiler
