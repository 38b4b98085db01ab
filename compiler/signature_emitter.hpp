// What other code sees of an actor or interface `A`, where '$' is the prefix of generated names:
//
//   A                the ID, declared before all of the source
//   $shared_by_A     the types and static members that are named outside the actor's bodies
//   $creator_of_A    the signature of the constructor, which `new` calls
//   $methods_of_A    the signatures of the methods, which `<-` calls
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/analysis.hpp"
#include "compiler/writer.hpp"

namespace mosaic::detail::compiler {

class SignatureEmitter {
public:
    SignatureEmitter(const Analysis& analysis, Writer& out, ActorIndex index);

    /// For an interface, it must follow the IDs of all actors.
    void emit_id();
    void emit_shared_members();
    void emit_signatures();

private:
    [[nodiscard]] Offset home() const { return tokens_[actor_.tokens.begin].begin; }
    [[nodiscard]] TextRange without_attributes(const Parameter& parameter) const;

    void emit_creator();
    void emit_sendability_checks(const std::vector<Parameter>& parameters);
    void emit_sender(const Handler& method, Timing timing, std::size_t method_index);
    /// Returns the arguments that pass them on, each after a comma.
    std::string emit_parameters(const std::vector<Parameter>& parameters);
    void emit_value_parameter(const Parameter& parameter);

    const Analysis& analysis_;
    const Tokens& tokens_;
    const Names& names_;
    Writer& out_;
    ActorIndex index_;
    const Actor& actor_;
    const Outline& outline_;
};

/// What makes an actor's shared members visible in a struct, if it has any.
std::string base_clause(const Analysis& analysis, ActorIndex actor);

/// Declares a member function that it is an error to call, for the sake of the message.
std::string refusing_function(const Names& names, std::string_view name, std::string_view message);

}  // namespace mosaic::detail::compiler
