// What other code sees of an actor or interface `A`, where '$' is the prefix of generated names:
//
//   A                the ID, declared before all of the source
//   $shared_by_A     the types and static members that are named outside the actor's bodies
//   $creator_of_A    the signature of the constructor, which `new` calls
//   $methods_of_A    the signatures of the methods, which `<-` calls
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "compiler/actor_context.hpp"

namespace mosaic::detail::compiler {

class SignatureEmitter : ActorContext {
public:
    using ActorContext::ActorContext;

    /// For an interface, it must follow the IDs of all actors.
    void emit_id();
    void emit_shared_members();
    void emit_signatures();

private:
    [[nodiscard]] TextRange without_attributes(const Parameter& parameter) const;

    void emit_creator();
    void emit_sendability_checks(const std::vector<Parameter>& parameters);
    void emit_sender(const Handler& method, Timing timing, std::size_t method_index);
    /// Returns the arguments that pass them on, each after a comma.
    std::string emit_parameters(const std::vector<Parameter>& parameters);
    void emit_value_parameter(const Parameter& parameter);
};

}  // namespace mosaic::detail::compiler
