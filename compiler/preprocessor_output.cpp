#include "compiler/preprocessor_output.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "compiler/lexer.hpp"

namespace mosaic::detail::compiler {
namespace {

constexpr std::string_view runtime_header = "mosaic/detail/core.hpp";

bool is_marker(std::string_view line) { return line.starts_with("# ") && line.find('"') < line.rfind('"'); }

/// Compilers write a file's name as a string literal.
std::string unescaped(std::string_view literal) {
    std::string name;
    for (std::size_t at = 0; at < literal.size(); ++at) {
        if (literal[at] != '\\' || ++at == literal.size()) {
            name += literal[std::min(at, literal.size() - 1)];
            continue;
        }
        const std::string_view digits = literal.substr(at, 3);
        unsigned code = 0;
        if (std::from_chars(digits.data(), digits.data() + digits.size(), code, 8).ptr == digits.data() + 3) {
            name += static_cast<char>(code);
            at += 2;
        } else if (literal[at] == 'n' || literal[at] == 't') {
            name += literal[at] == 'n' ? '\n' : '\t';
        } else {
            name += literal[at];
        }
    }
    return name;
}

std::string with_plain_letters(std::string_view code) {
    constexpr std::size_t digits = 8;
    std::string text;
    for (std::size_t at = code.find("\\U"); at != std::string_view::npos; at = code.find("\\U")) {
        text += code.substr(0, at);
        const std::string_view number = code.substr(at + 2, digits);
        std::uint32_t letter = 0;
        const bool is_whole =
            std::from_chars(number.data(), number.data() + number.size(), letter, 16).ptr == number.data() + digits;
        is_whole ? append_utf8(text, letter) : static_cast<void>(text += "\\U");
        code.remove_prefix(at + 2 + (is_whole ? digits : 0));
    }
    return text.append(code);
}

class OutputReader {
public:
    PreprocessorOutput run(std::string_view text) && {
        while (!text.empty()) {
            const std::string_view line = text.substr(0, text.find('\n'));
            text.remove_prefix(std::min(line.size() + 1, text.size()));
            if (is_marker(line)) take_marker(line);
            if (line.starts_with("#define ")) take_definition(line);
        }
        // The runtime's own are told by their folder. A stand-in for the first may come from another.
        std::erase_if(output_.own_headers, [&](const std::string& header) {
            return header.ends_with("mosaic/mosaic.hpp") ||
                   (!runtime_folder_.empty() && header.starts_with(runtime_folder_));
        });
        return std::move(output_);
    }

private:
    void take_marker(std::string_view line) {
        const std::size_t open = line.find('"');
        const std::size_t close = line.rfind('"');
        const std::string_view name = line.substr(open + 1, close - open - 1);
        const std::string_view flags = line.substr(close + 1);
        is_in_command_line_ = name == "<command-line>" || name == "<command line>";
        if (flags != " 1" || name.starts_with('<')) return;
        std::string header = unescaped(name);
        if (header.ends_with(runtime_header)) {
            runtime_folder_ = header.substr(0, header.size() - runtime_header.size()) + "mosaic/";
        }
        if (seen_.insert(header).second) output_.own_headers.push_back(std::move(header));
    }

    void take_definition(std::string_view line) {
        const std::string_view definition = line.substr(line.find(' ') + 1);
        const std::string name(definition.substr(0, definition.find_first_of(" (")));
        if (is_in_command_line_) {
            // Compilers differ in the blanks that they print.
            std::erase(output_.given_macros[name] = definition, ' ');
        }
        output_.macros.insert(with_plain_letters(name));
    }

    PreprocessorOutput output_;
    std::set<std::string> seen_;
    std::string runtime_folder_;
    bool is_in_command_line_ = false;
};

}  // namespace

PreprocessorOutput read_preprocessor_output(std::string_view text) { return OutputReader().run(text); }

std::string as_source_text(std::string_view code) {
    std::string valid;
    while (!code.empty()) {
        const std::optional<Character> next = first_character(code);
        const bool is_fit = next && next->code != 0 && next->code != '\r';
        valid += is_fit ? std::string(code.substr(0, next->bytes))
                        : fmt::format("\\{:03o}", static_cast<unsigned char>(code.front()));
        code.remove_prefix(is_fit ? next->bytes : 1);
    }
    if (valid.find("\\U") == std::string::npos) return valid;

    const auto file = std::make_shared<const SourceFile>("", valid);
    if (file->error()) return valid;
    const Source source(file);
    std::string text;
    Offset copied = 0;
    for (const Token& token : lex(source).tokens) {
        if (token.kind != TokenKind::literal) continue;
        text += with_plain_letters(source.text().substr(copied, token.begin - copied));
        text += source.text().substr(token.begin, token.end - token.begin);
        copied = token.end;
    }
    return text + with_plain_letters(source.text().substr(copied));
}

std::size_t marked_line(std::string_view line) {
    std::size_t number = 0;
    if (is_marker(line)) std::from_chars(line.data() + 2, line.data() + line.size(), number);
    return number;
}

}  // namespace mosaic::detail::compiler
