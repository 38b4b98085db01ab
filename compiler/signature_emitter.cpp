#include "compiler/signature_emitter.hpp"

#include <algorithm>
#include <string>

#include "compiler/declarator.hpp"

namespace mosaic::detail::compiler {

/// Clang takes `void([[` for the start of a lambda.
TextRange SignatureEmitter::without_attributes(const Parameter& parameter) const {
    const auto [begin, end] = parameter.declaration;
    return analysis_.text_of({std::min(skip_attributes(tokens_, begin), end - 1), end});
}

void SignatureEmitter::emit_id() {
    out_.write_lines(names_.code("struct $methods_of_{};", actor_.name));
    out_.write_at(home(), names_.code("struct {0} : $object {{ constexpr {0}() noexcept = default; constexpr "
                                      "{0}(decltype(nullptr)) noexcept {{}} inline $methods_of_{0} $send($integer "
                                      "$priority, bool $may_suspend = false) const;",
                                      actor_.name));
    for (const Implementation& implementation : analysis_.implementations[index_]) {
        out_.write(names_.code(" {}(::{} $id) noexcept : $object(static_cast<$object&&>($id)) {{}}", actor_.name,
                               analysis_.file.actors[implementation.actor].name));
    }
    out_.write(" };");
}

void SignatureEmitter::emit_shared_members() {
    if (outline_.shared_members.empty()) return;
    out_.write_at(home(), names_.code("struct $shared_by_{} {{", actor_.name));
    for (const Member* member : outline_.shared_members) {
        out_.copy(analysis_.text_of(member->static_part));
        if (member->slot_type != no_token) out_.write(";");
    }
    out_.write(" };\n");
}

void SignatureEmitter::emit_signatures() {
    if (!actor_.is_interface) emit_creator();
    out_.write_at(home(),
                  names_.code("struct $methods_of_{0}{1} {{ $send_route $route; $methods_of_{0}(const $object& $id, "
                              "$integer $priority, bool $may_suspend) : $route($id, $priority, $may_suspend) {{}}",
                              actor_.name, base_clause()));
    const auto& timed_sends = analysis_.expressions.timed_sends;
    if (!timed_sends.empty()) {
        out_.write(names_.code(" $delay $wait{{}}; auto& $timed($delay $given) {{ $wait = $given; return *this; }}"));
    }
    for (std::size_t place = 0; place < actor_.methods.size(); ++place) {
        const Handler& method = actor_.methods[place];
        emit_sendability_checks(method.parameters);
        emit_sender(method, Timing::none, actor_.method_index(place));
        for (const Timing timing : {Timing::after, Timing::timeout}) {
            if (!timed_sends.contains({tokens_[method.name].text, timing})) continue;
            emit_sender(method, timing, actor_.method_index(place));
        }
    }
    out_.write(" };");
    out_.write_at(
        home(), names_.code("inline $methods_of_{0} {0}::$send($integer $priority, bool $may_suspend) const {{ return "
                            "{{*this, $priority, $may_suspend}}; }}\n",
                            actor_.name));
}

void SignatureEmitter::emit_creator() {
    const std::vector<Parameter> none;
    const bool is_implicit = actor_.constructors.empty();
    const std::vector<Parameter>& parameters = is_implicit ? none : actor_.constructors.front().parameters;
    out_.write_at(
        home(),
        names_.code("struct $creator_of_{0}{1} {{ $create_route<::{0}> $route; $creator_of_{0}(bool $placed, "
                    "$integer $node, $integer $priority, bool $by_load, bool $unheld) : $route{{{{$placed, $node, "
                    "$priority, $by_load, $unheld}}}} {{}}",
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
    const std::string arguments = emit_parameters(parameters);
    out_.write(names_.code(" {{ return $route($method_{}{}); }} }};", actor_.first_method, arguments));
}

void SignatureEmitter::emit_sendability_checks(const std::vector<Parameter>& parameters) {
    std::size_t number = 0;
    for (const Parameter& parameter : parameters) {
        ++number;
        const TextRange text = without_attributes(parameter);
        out_.write(" static_assert(");
        out_.write_at(text.begin, names_.code("$sendable<void("));
        out_.repeat(text);
        out_.write(fmt::format(
            ")>, \"parameter {} cannot travel in a message; pass numbers, enums, strings, IDs, records and standard "
            "containers "
            "of them, by value or const reference\");",
            parameter.name == no_token ? std::to_string(number) : fmt::format("'{}'", tokens_[parameter.name].text)));
    }
}

void SignatureEmitter::emit_sender(const Handler& method, Timing timing, std::size_t method_index) {
    const std::string_view name = tokens_[method.name].text;
    const std::string sender = names_.sender(name, timing);
    if (timing != Timing::none && method.replies() != (timing == Timing::timeout)) {
        out_.write_at(tokens_[method.name].begin, refusing_function(sender, timing_complaint(name, timing)));
        return;
    }
    out_.write_at(tokens_[method.introducer].begin, method.replies() || timing != Timing::none ? "auto " : "void ");
    out_.write_at(tokens_[method.name].begin, sender);
    const std::string arguments = emit_parameters(method.parameters);
    if (!method.replies()) {
        out_.write(timing == Timing::none ? names_.code(" {{ $route($method_{}{}); }}", method_index, arguments)
                                          : names_.code(" {{ return $send_later($route, $method_{}, $wait{}); }}",
                                                        method_index, arguments));
        return;
    }
    const TextRange reply = analysis_.text_of(method.reply);
    out_.write(names_.code(" {{ using $reply ="));
    out_.copy(reply);
    out_.write(";");
    if (timing == Timing::none) {
        out_.write(" static_assert(");
        out_.write_at(reply.begin,
                      names_.code("$sendable_reply<$reply>, \"the reply of '{}' cannot travel in a message; "
                                  "reply with numbers, enums, strings, IDs, records and standard "
                                  "containers of them\");",
                                  name));
    }
    out_.write(names_.code(" return $request<$reply>($route, $method_{}, {{{}}}{}); }}", method_index,
                           timing == Timing::none ? std::string() : names_.code("$wait"), arguments));
}

/// A real signature, so that arguments convert as they do in a call.
std::string SignatureEmitter::emit_parameters(const std::vector<Parameter>& parameters) {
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
    out_.write(") const");
    return arguments;
}

/// Turns `const T&` into `T`, so that an rvalue is moved into the message.
void SignatureEmitter::emit_value_parameter(const Parameter& parameter) {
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

}  // namespace mosaic::detail::compiler
