#include "compiler/actor_emitter.hpp"

#include <string>

#include "compiler/actor_context.hpp"
#include "compiler/rewriter.hpp"

namespace mosaic::detail::compiler {
namespace {

/// As an argument, or to a lambda, which may outlive the method.
bool may_hand_out_this(const Tokens& tokens, const Actor& actor) {
    for (TokenIndex at = actor.body; at < actor.tokens.end; ++at) {
        const bool reaches_member = tokens[at + 1].is("->") || (tokens[at + 1].is(")") && tokens[at + 2].is("."));
        if (tokens[at].is("this") && !reaches_member) return true;
        if (tokens[at].is("[") && tokens[at + 1].is("&", "=") && tokens[at + 2].is("]", ",")) return true;
    }
    return false;
}

class ActorEmitter : ActorContext {
public:
    using ActorContext::ActorContext;

    void emit_body();
    void emit_layout();
    void emit_class_table();
    void emit_method_tables();
    void emit_interface_method(std::size_t place);

private:
    [[nodiscard]] std::string sender_of(const Actor& actor, const Handler& method) const {
        return names_.code("&$methods_of_{}::{}", actor.name, names_.sender(tokens_[method.name].text));
    }
};

void ActorEmitter::emit_body() {
    out_.write_at(home(), names_.code("struct $actor_{}{} {{", actor_.name, base_clause()));
    if (actor_.constructors.empty()) out_.write(names_.code(" $actor_{0}($birth, const ::{0}&) {{}}", actor_.name));
    for (const Handler& method : actor_.methods) {
        const std::string_view name = tokens_[method.name].text;
        if (!analysis_.is_coroutine(method) || names_.handler(index_, name) != name) continue;
        out_.write_at(tokens_[method.name].begin,
                      refusing_function(name, "a method that awaits cannot be called, only sent with '<-'"));
    }
    Offset from = tokens_[actor_.body].end;
    for (const Member* member : analysis_.outlines[index_].shared_members) {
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
                                         analysis_.source.place(tokens_[member.tokens.begin].begin).line()));
        }
    }
    out_.write("{}};");
}

void ActorEmitter::emit_class_table() {
    const std::string destructor =
        actor_.destructors.empty() ? "nullptr" : names_.code("&$actor_{}::$destructor", actor_.name);
    const bool is_pinned = !actor_.attributes.empty() || may_hand_out_this(tokens_, actor_);
    bool awaits = false;
    std::string down = "nullptr";
    for (std::size_t place = 0; place < actor_.methods.size(); ++place) {
        const Handler& method = actor_.methods[place];
        awaits = awaits || analysis_.is_coroutine(method);
        if (!tokens_[method.name].is("down")) continue;
        down = names_.code("$takes_notice<{}> ? &$method_{} : nullptr", sender_of(actor_, method),
                           actor_.method_index(place));
    }
    out_.write_at(home(), names_.code("constexpr $class_info $class_{0} = $describe_class<$actor_{0}, {1}, "
                                      "$layout_{0}>(\"{0}\", {2}, {3}, {4});",
                                      actor_.name, destructor, awaits, is_pinned, down));
}

void ActorEmitter::emit_method_tables() {
    out_.write_at(home(), names_.code("constexpr $method_info $method_{0} = $describe_constructor<::{1}, "
                                      "$actor_{1}, $creator_of_{1}::$signature, {2}>(\"{1}\", {0});",
                                      actor_.first_method, actor_.name, actor_.class_index));
    for (std::size_t place = 0; place < actor_.methods.size(); ++place) {
        const Handler& method = actor_.methods[place];
        out_.write_at(tokens_[method.introducer].begin,
                      names_.code("constexpr $method_info $method_{0} = $describe_method<&$actor_{1}::{2}, {3}, "
                                  "{4}>(\"{5}\", {0});",
                                  actor_.method_index(place), actor_.name, analysis_.handler_name(index_, method),
                                  sender_of(actor_, method), actor_.class_index, tokens_[method.name].text));
    }
}

void ActorEmitter::emit_interface_method(std::size_t place) {
    const Handler& declared = actor_.methods[place];
    const std::string_view name = tokens_[declared.name].text;
    std::string cases;
    for (const Implementation& implementation : analysis_.implementations[index_]) {
        const Actor& actor = analysis_.file.actors[implementation.actor];
        const Handler& method = actor.methods[implementation.methods[place]];
        cases += names_.code(" case {}: return &$method_{};", actor.class_index,
                             actor.method_index(implementation.methods[place]));
        out_.write(" static_assert(");
        out_.write_at(
            tokens_[method.name].begin,
            names_.code("$implements<{}, {}>, \"method '{}' of actor '{}' must have the parameter and reply "
                        "types that it has in interface '{}'\");",
                        sender_of(actor, method), sender_of(actor_, declared), name, actor.name, actor_.name));
    }
    out_.write_at(tokens_[declared.introducer].begin,
                  names_.code("static const $method_info* $implementation_{0}($class_index $class) {{ switch ($class) "
                              "{{{1} default: return nullptr; }} }} constexpr $method_info $method_{0} = "
                              "$describe_interface_method<$implementation_{0}, {2}>(\"{3}::{4}\", {0});",
                              actor_.method_index(place), cases, sender_of(actor_, declared), actor_.name, name));
}

}  // namespace

void emit_definition(const Analysis& analysis, Writer& out, ActorIndex actor) {
    ActorEmitter emitter(analysis, out, actor);
    if (const Actor& interface = analysis.file.actors[actor]; interface.is_interface) {
        for (std::size_t place = 0; place < interface.methods.size(); ++place) emitter.emit_interface_method(place);
        return;
    }
    emitter.emit_body();
    emitter.emit_layout();
    emitter.emit_class_table();
    emitter.emit_method_tables();
}

}  // namespace mosaic::detail::compiler
