#include "compiler/cpp_wording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>

namespace mosaic::detail::compiler {
namespace {

/// What stands between the prefix and one of the program's names.
constexpr std::array<std::string_view, 8> name_roles{"actor_", "methods_of_",   "creator_of_",   "shared_by_",
                                                     "new_",   "method_named_", "method_after_", "method_timeout_"};

/// Words that only the messages of generated checks have.
constexpr std::array<std::string_view, 5> own_phrases{"cannot travel in a message", "that it has in interface",
                                                      "a method that awaits", "'@after' is", "'@timeout' is"};

void replace_all(std::string& text, std::string_view from, std::string_view to) {
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
        text.replace(at, from.size(), to);
    }
}

/// Without the brackets that `text` may start with.
std::string_view after_brackets(std::string_view text, char opener, char closer) {
    std::size_t depth = 0;
    for (std::size_t at = 0; at < text.size() && text.front() == opener; ++at) {
        if (text[at] == opener) ++depth;
        if (text[at] == closer && --depth == 0) return text.substr(at + 1);
    }
    return text;
}

/// The message of a `static_assert` or an unavailable function that the translator or the runtime wrote.
std::optional<std::string_view> own_message(std::string_view text, std::string_view origin) {
    const auto is_in_text = [&](std::string_view phrase) { return contains(text, phrase); };
    if (!belongs_to_mosaic(origin) && std::ranges::none_of(own_phrases, is_in_text)) return std::nullopt;
    const bool is_assertion = text.starts_with("static assertion failed");
    for (const std::string_view lead : {"assertion failed: ", "is unavailable: ", "': "}) {
        const std::size_t at = text.find(lead);
        if (at != std::string_view::npos && (is_assertion || lead.starts_with("is")))
            return text.substr(at + lead.size());
    }
    return std::nullopt;
}

std::string explain(std::string text, std::string_view origin, std::string_view prefix) {
    const auto names = [&](std::string_view generated) {
        return contains(text, fmt::format("{}{}", prefix, generated));
    };
    if (const auto message = own_message(text, origin)) return std::string(*message);
    if (text.starts_with("call to consteval function 'fmt::") ||
        (contains(origin, "/include/fmt/") && (contains(text, "on_error") || contains(text, "throw")))) {
        return "the format string does not fit its arguments";
    }
    if (contains(origin, "/include/fmt/")) return "an argument has a type that cannot be formatted";
    if (names("send'")) {
        return contains(text, "mosaic::object") ? "an untyped 'object' takes no sends; use mosaic::cast<A>(id) first"
                                                : "the left side of '<-' is not an ID";
    }
    if (names("awaited'")) return "'await' needs a mosaic::future or an ID";
    if ((names("methods_of_") && contains(text, "incomplete")) ||
        (names("creator_of_") && contains(text, "declared"))) {
        return "the translator cannot tell that this code needs the actor's signatures; move it below the actor";
    }
    if (names("methods_of_")) replace_all(text, "no member named", "no method named");
    return text;
}

}  // namespace

bool belongs_to_mosaic(std::string_view path) {
    return contains(path, "/include/mosaic/") || path.ends_with(".translated.cpp");
}

std::string in_own_names(std::string_view text, std::string_view prefix) {
    std::string plain(text);
    // The functions that send are `const`, and their return types are not the methods'.
    const std::string senders = fmt::format("{}methods_of_", prefix);
    if (contains(plain, senders) || contains(plain, fmt::format("{}creator_of_", prefix))) {
        for (const std::string_view noise : {"struct ", "void ", "auto "}) {
            replace_all(plain, fmt::format("{}{}", noise, senders), senders);
        }
        replace_all(plain, ") const", ")");
    }
    std::string result;
    std::string_view rest = plain;
    for (std::size_t at = rest.find(prefix); at != std::string_view::npos; at = rest.find(prefix)) {
        result += rest.substr(0, at);
        rest.remove_prefix(at + prefix.size());
        const auto* const role =
            std::ranges::find_if(name_roles, [&](std::string_view each) { return rest.starts_with(each); });
        if (role != name_roles.end()) {
            rest.remove_prefix(role->size());
        } else if (rest.starts_with("take")) {
            result += "await ...";
            rest = after_brackets(after_brackets(rest.substr(std::string_view("take").size()), '<', '>'), '(', ')');
        }
    }
    return result.append(rest);
}

std::string reword_error(std::string_view text, std::string_view origin, std::string_view prefix) {
    std::string message = in_own_names(explain(std::string(text), origin, prefix), prefix);
    const bool misuses_value = contains(text, "conver") || contains(text, "operand") || contains(text, "no member") ||
                               contains(origin, "/include/fmt/");
    if (misuses_value && contains(text, "mosaic::future<")) message += "; is an 'await' missing?";
    return message;
}

}  // namespace mosaic::detail::compiler
