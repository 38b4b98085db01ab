#include "deploy/cmake/compile_settings.hpp"

#include <wordexp.h>

#include <string_view>

#include "node/command/compilers.hpp"
#include "node/command/system.hpp"
#include "node/settings/settings.hpp"

namespace mosaic::detail::command {
namespace {

std::vector<std::string> shell_words(const std::string& text) {
    wordexp_t expansion{};
    if (::wordexp(text.c_str(), &expansion, WRDE_SHOWERR) != 0) {
        throw UsageError("cannot split the compiler's flags into words: " + text);
    }
    std::vector<std::string> words(expansion.we_wordv, expansion.we_wordv + expansion.we_wordc);
    ::wordfree(&expansion);
    return words;
}

/// Leaves only quotes, backslashes and blanks their meaning to a shell.
std::string without_expansions(std::string_view text) {
    std::string plain;
    char quote = 0;
    bool is_escaped = false;
    for (const char letter : text) {
        const std::string_view special = quote == '\'' ? "" : quote == '"' ? "$`" : "$`|&;<>(){}*?[~#";
        if (!is_escaped && special.find(letter) != std::string_view::npos) plain += '\\';
        plain += letter;
        if (!is_escaped && letter == quote) {
            quote = 0;
        } else if (!is_escaped && quote == 0 && (letter == '"' || letter == '\'')) {
            quote = letter;
        }
        is_escaped = !is_escaped && letter == '\\' && quote != '\'';
    }
    return plain;
}

}  // namespace

std::vector<std::string> read_compile_settings(const std::filesystem::path& file) {
    std::vector<std::string> words;
    for (const std::string& line : split(read_file(file), '\n')) {
        const std::string rest = line.substr(line.find(':') + 1);
        if (line.starts_with("FLAGS:")) {
            append(words, shell_words(rest));
        } else if (line.starts_with("SHELL:")) {
            append(words, shell_words(without_expansions(rest)));
        } else if (line.starts_with("HEADER:")) {
            const bool is_delimited = rest.starts_with('<') || rest.starts_with('"');
            words.insert(words.end(), {"-include", is_delimited ? rest.substr(1, rest.size() - 2) : rest});
        } else {
            words.push_back(line);
        }
    }
    if (words.empty()) throw UsageError(file.string() + " names no compiler");
    words.front() = compiler_command(words.front(), "C++", "CMAKE_CXX_COMPILER").front();
    return words;
}

}  // namespace mosaic::detail::command
