#include "compiler/translate.hpp"

#include <utility>

#include "compiler/checks.hpp"
#include "compiler/emitter.hpp"
#include "compiler/imports.hpp"
#include "compiler/parser.hpp"

namespace mosaic::detail::compiler {
namespace {

/// Stops at errors that would make later stages report nonsense.
void run_stages(const Source& source, Diagnostics& diagnostics, Translation& translation) {
    const Lexed lexed = lex(source);
    const Tokens tokens = structure(source, lexed, diagnostics);
    if (diagnostics.any()) return;

    const File file = parse(tokens, diagnostics);
    check_declarations(tokens, file, diagnostics);
    const Implementations implementations = find_implementations(tokens, file, diagnostics);
    const Awaits awaits = plan_awaits(tokens, file, diagnostics);
    const Expressions expressions = find_expressions(tokens, file, diagnostics);
    if (diagnostics.any()) return;

    const std::vector<Outline> outlines = plan_outlines(tokens, file, expressions, diagnostics);
    if (diagnostics.any()) return;

    const Names names(source, tokens, file);
    translation.name_prefix = names.prefix();
    translation.cpp = emit({source, tokens, file, expressions, awaits, implementations, outlines, names});
}

}  // namespace

Translation translate(const std::string& path, std::string_view file_bytes, const FileReader& read,
                      const Preprocessor& /*preprocess*/) {
    Assembly assembly = assemble(path, file_bytes, read);
    Translation translation{{}, std::move(assembly.diagnostics), std::move(assembly.imported_paths), {}, false};
    if (!translation.diagnostics.empty()) return translation;
    Diagnostics diagnostics(assembly.source);
    run_stages(assembly.source, diagnostics, translation);
    translation.diagnostics = diagnostics.render();
    translation.ok = !diagnostics.any();
    return translation;
}

}  // namespace mosaic::detail::compiler
