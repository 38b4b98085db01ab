#include "compiler/actor_emitter.hpp"

#include <algorithm>
#include <string>

#include "compiler/declarator.hpp"

namespace mosaic::detail::compiler {

ActorEmitter::ActorEmitter(const Analysis& analysis, Writer& out, ActorIndex index, std::size_t first_method)
    : analysis_(analysis),
      tokens_(analysis.tokens),
      names_(analysis.names),
      out_(out),
      index_(index),
      actor_(analysis.file.actors[index]),
      interface_(analysis.interfaces[index]),
      first_method_(first_method) {}

std::string ActorEmitter::base_clause() const {
    return interface_.shared_members.empty() ? std::string() : names_.code(" : $shared_by_{}", actor_.name);
}

/// Clang takes `void([[` for the start of a lambda.
TextRange ActorEmitter::without_attributes(const Parameter& parameter) const {
    const auto [begin, end] = parameter.declaration;
    return analysis_.text_of({std::min(skip_attributes(tokens_, begin), end - 1), end});
}

void ActorEmitter::emit_id() {
    out_.write_lines(names_.code("struct $methods_of_{};", actor_.name));
    out_.write_at(
        home(),
        names_.code("struct {0} : $object {{ constexpr {0}() noexcept = default; constexpr {0}(decltype(nullptr)) "
                    "noexcept {{}} inline $methods_of_{0} $send($integer $priority) const; }};",
                    actor_.name));
}

void ActorEmitter::emit_shared_members() {
    if (interface_.shared_members.empty()) return;
    out_.write_at(home(), names_.code("struct $shared_by_{} {{", actor_.name));
    for (const Member* member : interface_.shared_members) {
        out_.copy(analysis_.text_of(member->static_part));
        if (member->slot_type != no_token) out_.write(";");
    }
    out_.write(" };\n");
}

void ActorEmitter::emit_signatures() {
    emit_creator();
    out_.write_at(home(),
                  names_.code("struct $methods_of_{0}{1} {{ $send_route $route; $methods_of_{0}(const $object& $id, "
                              "$integer $priority) : $route{{$id, {{$priority}}}} {{}}",
                              actor_.name, base_clause()));
    std::size_t method_index = first_method_;
    for (const Handler& method : actor_.methods) {
        emit_sendability_checks(method.parameters);
        out_.write_at(tokens_[method.introducer].begin, "void ");
        out_.write_at(tokens_[method.name].begin, names_.sender(tokens_[method.name].text));
        emit_sender_function(method.parameters, ++method_index);
    }
    out_.write(" };");
    out_.write_at(home(), names_.code("inline $methods_of_{0} {0}::$send($integer $priority) const {{ return "
                                      "{{*this, $priority}}; }}\n",
                                      actor_.name));
}

void ActorEmitter::emit_creator() {
    const std::vector<Parameter> none;
    const bool is_implicit = actor_.constructors.empty();
    const std::vector<Parameter>& parameters = is_implicit ? none : actor_.constructors.front().parameters;
    out_.write_at(home(),
                  names_.code("struct $creator_of_{0}{1} {{ $create_route<::{0}> $route; $creator_of_{0}(bool $placed, "
                              "$integer $node, $integer $priority) : $route{{{{$placed, $node, $priority}}}} {{}}",
                              actor_.name, base_clause()));
    emit_sendability_checks(parameters);
    out_.write(names_.code(" using $signature = void("));
    for (const Parameter& parameter : parameters) {
        if (&parameter != &parameters.front()) out_.write(", ");
        out_.repeat(without_attributes(parameter));
    }
    out_.write(names_.code("); ::{} ", actor_.name));
    out_.write_at(is_implicit ? home() : tokens_[actor_.constructors.front().name].begin,
                  names_.code("$new_{}", actor_.name));
    emit_sender_function(parameters, first_method_);
    out_.write(" };");
}

void ActorEmitter::emit_sendability_checks(const std::vector<Parameter>& parameters) {
    std::size_t number = 0;
    for (const Parameter& parameter : parameters) {
        ++number;
        const TextRange text = without_attributes(parameter);
        out_.write(" static_assert(");
        out_.write_at(text.begin, names_.code("$sendable<void("));
        out_.repeat(text);
        out_.write(fmt::format(
            ")>, \"parameter {} cannot travel in a message; pass numbers, enums, strings, IDs and standard containers "
            "of them, by value or const reference\");",
            parameter.name == no_token ? std::to_string(number) : fmt::format("'{}'", tokens_[parameter.name].text)));
    }
}

/// A real signature, so that arguments convert as they do in a call.
void ActorEmitter::emit_sender_function(const std::vector<Parameter>& parameters, std::size_t method_index) {
    std::string arguments;
    out_.write("(");
    for (const Parameter& parameter : parameters) {
        if (!arguments.empty()) out_.write(",");
        emit_value_parameter(parameter);
        const std::string name = parameter.name == no_token ? names_.code("$unnamed_{}", parameter.declaration.begin)
                                                            : std::string(tokens_[parameter.name].text);
        if (parameter.name == no_token) out_.write(' ' + name + ' ');
        if (!parameter.default_argument.empty()) out_.copy(analysis_.text_of(parameter.default_argument));
        arguments += fmt::format(", static_cast<decltype({0})&&>({0})", name);
    }
    out_.write(names_.code(") const {{ return $route($method_{}{}); }}", method_index, arguments));
}

/// Turns `const T&` into `T`, so that an rvalue is moved into the message.
void ActorEmitter::emit_value_parameter(const Parameter& parameter) {
    const auto [begin, end] = parameter.declaration;
    bool is_pointer = false;
    for (TokenIndex at = begin; at < end; at = tokens_.after_group(at)) {
        is_pointer = is_pointer || tokens_[at].is("*") || (tokens_[at].is("[") && !tokens_[at + 1].is("["));
    }
    Offset from = tokens_[begin].begin;
    for (TokenIndex at = begin; at < end && !is_pointer; at = tokens_.after_group(at)) {
        if (!tokens_[at].is("const", "&", "&&")) continue;
        out_.copy({from, tokens_[at].begin});
        out_.write(" ");
        from = tokens_[at].end;
    }
    out_.copy({from, tokens_[end - 1].end});
}

void ActorEmitter::emit_definition() {
    emit_body();
    emit_layout();
    emit_method_tables();
}

void ActorEmitter::emit_body() {
    out_.write_at(home(), names_.code("struct $actor_{}{} {{", actor_.name, base_clause()));
    if (actor_.constructors.empty()) out_.write(names_.code(" $actor_{0}($birth, const ::{0}&) {{}}", actor_.name));
    Offset from = tokens_[actor_.body].end;
    for (const Member* member : interface_.shared_members) {
        const TextRange moved = analysis_.text_of(member->static_part);
        out_.copy({from, moved.begin});
        if (member->slot_type != no_token) out_.write(fmt::format(" {} ", tokens_[member->slot_type].text));
        from = moved.end;
    }
    out_.copy({from, tokens_[actor_.tokens.end - 1].end});
}

/// The table ends with a row that is not part of it, since C++ has no empty arrays.
void ActorEmitter::emit_layout() {
    out_.write_at(home(), names_.code("constexpr $slot_info $layout_{}[] = {{", actor_.name));
    for (const Member& member : actor_.members) {
        const std::string condition = presence_macro(analysis_, member);
        if (!condition.empty()) out_.write_lines("#ifdef " + condition);
        for (const TokenIndex slot : member.slots) {
            out_.write_at(tokens_[slot].begin, names_.code("$slot($actor_{}, {}),", actor_.name, tokens_[slot].text));
        }
        if (!condition.empty()) out_.write_lines("#endif");
        if (member.may_hide_slots) {
            out_.write_lines(names_.code("$hidden_slots(\"(line {})\"),",
                                         analysis_.source.line_number(tokens_[member.tokens.begin].begin)));
        }
    }
    const std::string destructor =
        actor_.destructors.empty() ? "nullptr" : names_.code("&$actor_{}::$destructor", actor_.name);
    out_.write_at(home(), names_.code("{{}}}}; constexpr $class_info $class_{0} = $describe_class<$actor_{0}, "
                                      "{1}, $layout_{0}>(\"{0}\");",
                                      actor_.name, destructor));
}

void ActorEmitter::emit_method_tables() {
    std::size_t method_index = first_method_;
    out_.write_at(home(), names_.code("constexpr $method_info $method_{0} = $describe_constructor<::{1}, "
                                      "$actor_{1}, $creator_of_{1}::$signature, {2}>(\"{1}\", {0});",
                                      method_index, actor_.name, index_));
    for (const Handler& method : actor_.methods) {
        const std::string_view name = tokens_[method.name].text;
        ++method_index;
        out_.write_at(
            tokens_[method.introducer].begin,
            names_.code("constexpr $method_info $method_{0} = $describe_method<&$actor_{1}::{2}, "
                        "&$methods_of_{1}::{3}, {4}>(\"{5}\", {0});",
                        method_index, actor_.name, names_.handler(index_, name), names_.sender(name), index_, name));
    }
}

}  // namespace mosaic::detail::compiler
