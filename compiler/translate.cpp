#include "compiler/translate.hpp"

#include <optional>
#include <utility>

#include "compiler/checks.hpp"
#include "compiler/emitter.hpp"
#include "compiler/parser.hpp"

namespace mosaic::detail::compiler {
namespace {

/// Stops at errors that would make later stages report nonsense.
std::optional<std::string> run_stages(const Source& source, Diagnostics& diagnostics) {
    if (const auto& error = source.error()) {
        diagnostics.error(error->at, error->message);
        return std::nullopt;
    }
    const Lexed lexed = lex(source);
    const Tokens tokens = structure(source, lexed, diagnostics);
    if (diagnostics.any()) return std::nullopt;

    const File file = parse(tokens, diagnostics);
    check_declarations(tokens, file, diagnostics);
    const Expressions expressions = find_expressions(tokens, file, diagnostics);
    if (diagnostics.any()) return std::nullopt;

    const std::vector<Interface> interfaces = plan_interfaces(tokens, file, expressions, diagnostics);
    if (diagnostics.any()) return std::nullopt;

    const Names names(source, tokens, file);
    return emit({source, tokens, file, expressions, interfaces, names});
}

}  // namespace

Translation translate(const std::string& display_path, std::string_view file_bytes) {
    const Source source(display_path, file_bytes);
    Diagnostics diagnostics(source);
    std::optional<std::string> cpp = run_stages(source, diagnostics);
    if (!cpp) return {.cpp = {}, .diagnostics = diagnostics.render(), .ok = false};
    return {.cpp = std::move(*cpp), .diagnostics = {}, .ok = true};
}

}  // namespace mosaic::detail::compiler
