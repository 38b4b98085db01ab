#include "compiler/emitter.hpp"

#include <algorithm>
#include <cstdint>
#include <set>
#include <tuple>
#include <utility>
#include <vector>

#include "compiler/actor_emitter.hpp"
#include "compiler/checks.hpp"
#include "compiler/prelude.hpp"
#include "compiler/signature_emitter.hpp"

namespace mosaic::detail::compiler {
namespace {

/// What happens to macros from the start of one actor to the start of the next.
struct MacroChanges {
    std::set<std::string_view> names;
    /// The actor's own conditionals, definitions and undefinitions, if it has any of the last two.
    std::vector<TextRange> directives_inside;
};

std::vector<MacroChanges> find_macro_changes(const Tokens& tokens, const std::vector<Actor>& actors) {
    std::vector<MacroChanges> changes(actors.size());
    std::vector<bool> changes_inside(actors.size());
    ActorIndex started = 0;
    for (const Token& directive : tokens.directives) {
        while (started < actors.size() && tokens[actors[started].tokens.begin].begin < directive.begin) ++started;
        if (started == 0) continue;
        const ActorIndex actor = started - 1;
        // The operand goes into a string literal.
        const bool is_change =
            changes_macro(directive) && directive.operand.find_first_of("\"\\\n") == std::string_view::npos;
        if (is_change) changes[actor].names.insert(directive.operand);
        if (directive.begin >= tokens[actors[actor].tokens.end - 1].end) continue;
        changes_inside[actor] = changes_inside[actor] || is_change;
        if (is_change || opens_conditional(directive) || ends_branch(directive)) {
            changes[actor].directives_inside.push_back({directive.begin, directive.end});
        }
    }
    for (ActorIndex actor = 0; actor < actors.size(); ++actor) {
        if (!changes_inside[actor]) changes[actor].directives_inside.clear();
    }
    return changes;
}

class Emitter {
public:
    Emitter(const Analysis& analysis, Edits edits)
        : analysis_(analysis),
          tokens_(analysis.tokens),
          names_(analysis.names),
          out_(analysis.source, analysis.tokens.live_text, std::move(edits)),
          macro_changes_(find_macro_changes(analysis.tokens, analysis.file.actors)) {}

    std::string run() && {
        out_.write(prelude(names_));
        for (std::size_t method = 0; method < analysis_.file.method_count; ++method) {
            out_.write(names_.code("extern const $method_info $method_{};\n", method));
        }
        emit_type_names();
        emit_source();
        for (const Record& record : analysis_.file.records) emit_field_checks(record);
        emit_definitions();
        emit_program();
        return std::move(out_).finish();
    }

private:
    /// In the order in which they are taken at one place.
    enum class Step : std::uint8_t { leave_out_actor, shared_members, signatures };

    [[nodiscard]] SignatureEmitter signatures_of(ActorIndex actor) { return {analysis_, out_, actor}; }

    void emit_type_names() {
        for (const bool is_interface : {false, true}) {
            for (ActorIndex actor = 0; actor < analysis_.file.actors.size(); ++actor) {
                if (analysis_.file.actors[actor].is_interface == is_interface) signatures_of(actor).emit_id();
            }
        }
        for (const Record& record : analysis_.file.records) {
            out_.write_at(tokens_[record.tokens.begin].begin, fmt::format("struct {};", record.name));
        }
    }

    /// After all records, since they may hold each other.
    void emit_field_checks(const Record& record) {
        if (record.first_macro != no_token) emit_count_check(record);
        for (const TokenIndex name : record.fields) {
            const Token& field = tokens_[name];
            out_.write_lines("static_assert(");
            out_.write_at(
                field.begin,
                names_.code("$sendable_field<decltype(::{0}::{1})>, \"field '{1}' of record '{0}' cannot travel in a "
                            "message; use numbers, enums, strings, IDs, records and standard containers of "
                            "them\");",
                            record.name, field.text));
        }
    }

    /// A structured binding compiles only if it names every field.
    void emit_count_check(const Record& record) {
        std::string fields;
        for (const TokenIndex field : record.fields)
            fields += names_.code("{}$field_{}", fields.empty() ? "" : ", ", field);
        const std::string body = fields.empty()
                                     ? names_.code("static_assert(__is_empty(::{}), \"$fields_of\");", record.name)
                                     : names_.code("[[maybe_unused]] const auto& [{}] = $record;", fields);
        out_.write_lines(names_.code("[[maybe_unused]] static void $fields_of([[maybe_unused]] const ::{}& $record) {{",
                                     record.name));
        out_.write_at(tokens_[record.first_macro].begin, body + " }");
    }

    void emit_source() {
        std::set<std::tuple<TokenIndex, Step, ActorIndex>> steps;
        for (ActorIndex actor = 0; actor < analysis_.file.actors.size(); ++actor) {
            steps.emplace(analysis_.file.actors[actor].tokens.begin, Step::leave_out_actor, actor);
            steps.emplace(analysis_.outlines[actor].shared_members_at, Step::shared_members, actor);
            steps.emplace(analysis_.outlines[actor].signatures_at, Step::signatures, actor);
        }
        Offset from = 0;
        for (const auto& [place, step, actor] : steps) {
            out_.copy({from, tokens_[place].begin});
            from = std::max(from, tokens_[place].begin);
            switch (step) {
            case Step::leave_out_actor:
                from = analysis_.text_of(analysis_.file.actors[actor].tokens).end;
                emit_macro_changes(macro_changes_[actor]);
                break;
            case Step::shared_members: signatures_of(actor).emit_shared_members(); break;
            case Step::signatures: signatures_of(actor).emit_signatures(); break;
            }
        }
        out_.copy({from, tokens_.live_text.size()});
    }

    void emit_macro_changes(const MacroChanges& changes) {
        emit_pragmas("push_macro", changes);
        for (const TextRange directive : changes.directives_inside) {
            out_.write_lines({});
            out_.copy(directive);
        }
    }

    void emit_pragmas(std::string_view pragma, const MacroChanges& changes) {
        for (const std::string_view name : changes.names)
            out_.write_lines(fmt::format("#pragma {}(\"{}\")", pragma, name));
    }

    /// Each definition must see macros as they were where it stood. Saved macros come back last first, so runs of
    /// actors with no change between them are emitted from the last run to the first.
    void emit_definitions() {
        for (ActorIndex end = analysis_.file.actors.size(); end > 0;) {
            ActorIndex begin = end - 1;
            while (begin > 0 && macro_changes_[begin - 1].names.empty()) --begin;
            const MacroChanges& changes = macro_changes_[end - 1];
            emit_pragmas("pop_macro", changes);
            emit_pragmas("push_macro", changes);
            for (ActorIndex actor = begin; actor < end; ++actor) {
                emit_definition(analysis_, out_, actor);
                if (analysis_.file.actors[actor].name == "Main") emit_start();
            }
            emit_pragmas("pop_macro", changes);
            end = begin;
        }
    }

    void emit_start() {
        const Handler& entry = *find_entry_point(tokens_, analysis_.file);
        out_.write_at(tokens_[entry.introducer].begin,
                      names_.code("static void $start([[maybe_unused]] $words $arguments) {{ $creator_of_Main(false, "
                                  "0, 0, false, false).$new_Main().$send(0).{}({}); }}",
                                  names_.sender("main"),
                                  entry.parameters.empty() ? std::string() : names_.code("$strings_of($arguments)")));
    }

    void emit_program() {
        out_.write_lines(names_.code("constexpr const $class_info* $classes[] = {{"));
        for (const Actor& actor : analysis_.file.actors) {
            if (!actor.is_interface) out_.write(names_.code("    &$class_{},\n", actor.name));
        }
        out_.write(names_.code("}};\nconstexpr const $method_info* $methods[] = {{\n"));
        for (std::size_t method = 0; method < analysis_.file.method_count; ++method)
            out_.write(names_.code("    &$method_{},\n", method));
        out_.write(names_.code("}};\nconstexpr $program_info $program{{$classes, $methods, \"{}\", $start}};\n",
                               analysis_.fingerprint));
    }

    const Analysis& analysis_;
    const Tokens& tokens_;
    const Names& names_;
    Writer out_;
    std::vector<MacroChanges> macro_changes_;
};

}  // namespace

std::string emit(const Analysis& analysis, Edits edits) { return Emitter(analysis, std::move(edits)).run(); }

}  // namespace mosaic::detail::compiler
