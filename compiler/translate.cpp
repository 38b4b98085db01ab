#include "compiler/translate.hpp"

#include <optional>
#include <utility>

#include "compiler/checks.hpp"
#include "compiler/emitter.hpp"
#include "compiler/expansion.hpp"
#include "compiler/fingerprint.hpp"
#include "compiler/imports.hpp"
#include "compiler/parser.hpp"
#include "compiler/prelude.hpp"
#include "compiler/rewriter.hpp"

namespace mosaic::detail::compiler {
namespace {

/// What the preprocessor has told of a program.
struct Findings {
    std::string fingerprint;
    bool has_gcc_openmp = false;
    Expansion expansion{};
};

/// All that is known of one text. A program is read again if the preprocessor changes a method that awaits.
class Reading {
public:
    /// Stops at errors that would make later stages report nonsense.
    explicit Reading(const Source& source)
        : source_(source), diagnostics_(source), lexed_(lex(source)), tokens_(structure(source, lexed_, diagnostics_)) {
        if (diagnostics_.any()) return;
        file_ = parse(tokens_, diagnostics_);
        check_declarations(tokens_, file_, diagnostics_);
        implementations_ = find_implementations(tokens_, file_, diagnostics_);
        expressions_ = find_expressions(tokens_, file_, diagnostics_);
        is_parsed_ = true;
        if (diagnostics_.any()) return;
        outlines_ = plan_outlines(tokens_, file_, expressions_, diagnostics_);
        if (!diagnostics_.any()) names_.emplace(source, tokens_, file_);
    }

    /// Returns the preprocessor's complaint if the translation cannot do without its answer.
    std::string consult(const Preprocessor& preprocess, const FileReader& read, Findings& findings) {
        if (!names_) return {};
        const Awaits unplanned;
        const Analysis draft = analysis(*names_, unplanned, findings);
        const std::vector<TokenRange> bodies = find_awaiting_bodies(tokens_, file_);
        const std::string text = draft_of(draft, bodies, false);
        // The runtime's headers take most of the time, and the fingerprint alone can mostly do without their macros.
        Preprocessed result = bodies.empty() ? preprocess(without_runtime_headers(text)) : Preprocessed();
        if (!result.ok) result = preprocess(text);
        if (!result.ok)
            return bodies.empty() ? std::string()
                                  : result.diagnostics + "mosaic: cannot preprocess " + source_.path() + '\n';
        const PreprocessorOutput output = read_preprocessor_output(result.text);
        findings.fingerprint = fingerprint_of(source_.text(), output, read);
        findings.has_gcc_openmp = has_gcc_openmp(draft, result.text);
        // Reading the counter changes it, so that takes a run of its own.
        const auto may_count = [](std::string_view text) { return text.find("__COUNTER__") != std::string_view::npos; };
        const bool counts = !bodies.empty() && (may_count(source_.text()) || may_count(result.text));
        const std::vector<std::size_t> counter_uses =
            count_counter_uses(draft, bodies.size(), counts ? preprocess(draft_of(draft, bodies, true)).text : "");
        Expansion expansion = expand(draft, lexed_, bodies, result.text, output, counter_uses, diagnostics_);
        if (diagnostics_.any()) return diagnostics_.render();
        findings.expansion = std::move(expansion);
        return {};
    }

    void finish(const Findings& findings, Translation& translation) {
        const Awaits awaits =
            is_parsed_ ? plan_awaits(source_, tokens_, file_, findings.has_gcc_openmp, diagnostics_) : Awaits();
        translation.diagnostics = diagnostics_.render();
        if (!names_ || diagnostics_.any()) return;
        const Analysis whole = analysis(*names_, awaits, findings);
        translation.name_prefix = names_->prefix();
        translation.cpp = emit(whole, rewrite(whole));
        translation.hints = Hints(source_, tokens_, file_);
        translation.ok = true;
    }

private:
    [[nodiscard]] Analysis analysis(const Names& names, const Awaits& awaits, const Findings& findings) const {
        return {source_,
                tokens_,
                file_,
                expressions_,
                awaits,
                implementations_,
                outlines_,
                names,
                findings.expansion.bodies,
                findings.fingerprint};
    }

    const Source& source_;
    Diagnostics diagnostics_;
    Lexed lexed_;
    Tokens tokens_;
    File file_;
    Implementations implementations_;
    Expressions expressions_;
    std::vector<Outline> outlines_;
    /// Set if there were no errors.
    std::optional<Names> names_;
    bool is_parsed_ = false;
};

}  // namespace

Translation translate(const std::string& path, std::string_view file_bytes, const FileReader& read,
                      const Preprocessor& preprocess) {
    Assembly assembly = assemble(path, file_bytes, read);
    Translation translation{{}, std::move(assembly.diagnostics), std::move(assembly.imported_paths), {}, false};
    if (!translation.diagnostics.empty()) return translation;

    Findings findings{hash_of(assembly.source.text())};
    Reading written(assembly.source);
    if (preprocess) translation.diagnostics = written.consult(preprocess, read, findings);
    if (!translation.diagnostics.empty()) return translation;
    if (findings.expansion.bodies.empty()) {
        written.finish(findings, translation);
    } else {
        Reading(findings.expansion.source).finish(findings, translation);
    }
    return translation;
}

}  // namespace mosaic::detail::compiler
