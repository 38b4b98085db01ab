// The C++ for one actor `A`, where '$' is the prefix of generated names:
//
//   A                the ID, declared before all of the source
//   $shared_by_A     the types and static members that are named outside the actor's bodies
//   $creator_of_A    the signature of the constructor, which `new` calls
//   $methods_of_A    the signatures of the methods, which `<-` calls
//   $actor_A         the slots and bodies, at the end of the file
//   $class_A, $method_N   the runtime's tables
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "compiler/rewriter.hpp"
#include "compiler/writer.hpp"

namespace mosaic::detail::compiler {

class ActorEmitter {
public:
    /// `first_method` is the method index of the constructor. The methods follow it.
    ActorEmitter(const Analysis& analysis, Writer& out, ActorIndex index, std::size_t first_method);

    [[nodiscard]] std::size_t method_indexes_end() const { return first_method_ + 1 + actor_.methods.size(); }

    void emit_id();
    void emit_shared_members();
    void emit_signatures();
    void emit_definition();

private:
    /// Where errors about the actor as a whole are reported.
    [[nodiscard]] Offset home() const { return tokens_[actor_.tokens.begin].begin; }
    [[nodiscard]] std::string base_clause() const;
    [[nodiscard]] TextRange without_attributes(const Parameter& parameter) const;

    void emit_creator();
    void emit_sendability_checks(const std::vector<Parameter>& parameters);
    void emit_sender_function(const std::vector<Parameter>& parameters, std::size_t method_index);
    void emit_value_parameter(const Parameter& parameter);
    void emit_body();
    void emit_layout();
    void emit_method_tables();

    const Analysis& analysis_;
    const Tokens& tokens_;
    const Names& names_;
    Writer& out_;
    ActorIndex index_;
    const Actor& actor_;
    const Interface& interface_;
    std::size_t first_method_;
};

}  // namespace mosaic::detail::compiler
