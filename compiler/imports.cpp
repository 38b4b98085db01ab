#include "compiler/imports.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <memory>
#include <optional>
#include <unordered_set>
#include <utility>

namespace mosaic::detail::compiler {
namespace {

struct Import {
    Offset keyword;
    Offset literal;
    std::string name;
};

/// Of the escapes, only those that a path needs. Any other is more likely a Windows separator.
std::optional<std::string> path_in(std::string_view literal) {
    if (!literal.starts_with('"') || literal.size() == 2) return std::nullopt;
    std::string path;
    for (std::size_t at = 1; at + 1 < literal.size(); ++at) {
        if (literal[at] == '\\' && std::string_view("\"'\\").find(literal[++at]) == std::string_view::npos) {
            return std::nullopt;
        }
        path += literal[at];
    }
    return path;
}

/// Spares most programs a second lexing. A line splice could hide the word.
bool may_import(std::string_view text) {
    return text.find("import") != std::string_view::npos || text.find('\\') != std::string_view::npos;
}

/// Also has each file pair its own brackets and conditionals.
std::vector<Import> find_imports(const Source& source, Diagnostics& diagnostics) {
    const Lexed lexed = lex(source);
    const Tokens tokens = structure(source, lexed, diagnostics);
    if (diagnostics.any()) return {};
    std::vector<Import> imports;
    TokenIndex next_at_file_scope = 0;
    for (TokenIndex at = 0; at < tokens.size(); ++at) {
        const bool is_at_file_scope = at == next_at_file_scope;
        if (is_at_file_scope) next_at_file_scope = tokens.after(at);
        if (!starts_import(tokens, at)) continue;
        std::optional<std::string> name = path_in(tokens[at + 1].text);
        if (!is_at_file_scope) {
            diagnostics.error(tokens[at].begin, "an 'import' must be at file scope");
        } else if (!name) {
            diagnostics.error(tokens[at + 1].begin, "expected a path in plain quotes, with '/' between its folders");
        } else if (!tokens[at + 2].is(";")) {
            diagnostics.error(tokens[at + 1].end, "expected ';' after the import");
        } else if (!tokens.is_unconditional({at, at + 3})) {
            diagnostics.error(tokens[at].begin,
                              "an 'import' cannot depend on '#if' or '#ifdef', apart from '#if 0' and '#if 1'");
        } else {
            imports.push_back({tokens[at].begin, tokens[at + 1].begin, std::move(*name)});
        }
    }
    return imports;
}

class Assembler {
public:
    explicit Assembler(const FileReader& read) : read_(read) {}

    Assembly run(const std::string& path, std::string_view file_bytes) && {
        chain_.push_back({{}, path});
        add(std::make_shared<const SourceFile>(path, file_bytes));
        return std::move(assembly_);
    }

private:
    struct Link {
        std::string identity;
        std::string path;
    };

    // NOLINTNEXTLINE(misc-no-recursion): at most `max_import_depth` deep.
    void add(const std::shared_ptr<const SourceFile>& file) {
        const Source alone(file);
        Diagnostics diagnostics(alone);
        std::vector<Import> imports;
        if (const auto& error = file->error()) {
            diagnostics.error(error->at, error->message);
        } else if (chain_.size() > 1 || may_import(file->text())) {
            imports = find_imports(alone, diagnostics);
        }
        if (chain_.size() == 1 && !imports.empty()) chain_.front().identity = read_(file->path()).identity;
        bytes_ += file->text().size();

        Offset from = 0;
        for (const Import& import : imports) {
            const std::string path = std::filesystem::path(file->path()).parent_path() / import.name;
            FileContent content = read_(path);
            if (const std::string why = objection(path, content); !why.empty()) {
                diagnostics.error(import.literal, fmt::format("cannot import '{}': {}", import.name, why));
            } else if (seen_.insert(content.identity).second) {
                assembly_.source.append(file, {std::exchange(from, import.keyword), import.keyword});
                assembly_.imported_paths.push_back(path);
                chain_.push_back({std::move(content.identity), path});
                add(std::make_shared<const SourceFile>(path, content.bytes));
                chain_.pop_back();
            }
        }
        assembly_.source.append(file, {from, file->text().size()});
        assembly_.diagnostics += diagnostics.render();
    }

    [[nodiscard]] std::string objection(const std::string& path, const FileContent& content) const {
        if (!content.error.empty()) {
            return chain_.back().path.find('/') == std::string::npos
                       ? content.error
                       : fmt::format("{} (looked for {})", content.error, path);
        }
        if (auto link = std::ranges::find(chain_, content.identity, &Link::identity); link != chain_.end()) {
            std::string cycle = "the imports form a cycle: ";
            for (; link != chain_.end(); ++link) cycle += link->path + " -> ";
            return cycle + path;
        }
        if (seen_.contains(content.identity)) return {};
        if (chain_.size() > max_import_depth) return fmt::format("imports nest more than {} deep", max_import_depth);
        if (bytes_ + content.bytes.size() > max_source_bytes) {
            return fmt::format("the program's files are over {} MiB in all", max_source_bytes >> 20U);
        }
        return {};
    }

    const FileReader& read_;
    Assembly assembly_;
    /// The files being added, each imported by the one before.
    std::vector<Link> chain_;
    std::unordered_set<std::string> seen_;
    std::size_t bytes_ = 0;
};

}  // namespace

Assembly assemble(const std::string& path, std::string_view file_bytes, const FileReader& read) {
    return Assembler(read).run(path, file_bytes);
}

}  // namespace mosaic::detail::compiler
