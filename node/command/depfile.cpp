#include "node/command/depfile.hpp"

#include <algorithm>
#include <string>
#include <utility>

namespace mosaic::detail::command {
namespace {

std::string escaped_for_make(std::string_view name) {
    std::string text;
    std::size_t backslashes = 0;
    for (const char letter : name) {
        if (letter == ' ' || letter == '\t') text.append(backslashes + 1, '\\');
        if (letter == '#') text += '\\';
        if (letter == '$') text += '$';
        text += letter;
        backslashes = letter == '\\' ? backslashes + 1 : 0;
    }
    return text;
}

}  // namespace

std::string format_depfile(const std::filesystem::path& target, std::span<const std::filesystem::path> prerequisites) {
    std::string text = escaped_for_make(target.native()) + ":";
    for (const std::filesystem::path& file : prerequisites) text += " " + escaped_for_make(file.native());
    return text + "\n";
}

std::vector<std::filesystem::path> parse_depfile(std::string_view text) {
    std::vector<std::filesystem::path> files;
    std::string name;
    const auto end_name = [&] {
        if (!name.empty()) files.emplace_back(std::exchange(name, {}));
    };
    const std::size_t colon = text.find(':');
    text.remove_prefix(colon == std::string_view::npos ? text.size() : colon + 1);
    while (!text.empty()) {
        const std::size_t backslashes = std::min(text.find_first_not_of('\\'), text.size() - 1);
        const char letter = text[backslashes];
        text.remove_prefix(backslashes + 1);
        if (letter == ' ' || letter == '\t') {
            // Backslashes are doubled only before a blank, where an odd one makes the blank part of the name.
            name.append(backslashes / 2, '\\');
            if (backslashes % 2 == 1) {
                name += letter;
            } else {
                end_name();
            }
        } else if (letter == '\n') {
            end_name();
        } else {
            name.append(letter == '#' && backslashes > 0 ? backslashes - 1 : backslashes, '\\');
            name += letter;
            if (letter == '$' && text.starts_with('$')) text.remove_prefix(1);
        }
    }
    end_name();
    return files;
}

}  // namespace mosaic::detail::command
