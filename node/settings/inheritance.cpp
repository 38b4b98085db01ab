#include "node/settings/inheritance.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "node/settings/engines.hpp"
#include "node/settings/options.hpp"

namespace mosaic::detail {
namespace {

/// The owner's process ID, and then a word for each variable, with a blank after each of those.
constexpr const char* owner_variable = "MOSAIC_OWNER";

std::vector<const char*> launch_variables() {
    std::vector<const char*> names = engine_variables();
    for (const Option& option : all_options()) names.push_back(option.variable);
    std::erase_if(names, [](const char* name) { return value_of(name).empty(); });
    return names;
}

std::string word_for(const char* name) {
    return std::string(name) + '=' + std::to_string(std::hash<std::string_view>{}(value_of(name))) + ' ';
}

}  // namespace

void drop_inherited_variables() {
    const std::string owner(value_of(owner_variable));
    // A process that has replaced its own image is still the node.
    if (owner.empty() || owner.starts_with(std::to_string(::getpid()) + ' ')) return;
    const auto is_inherited = [&](const char* name) { return owner.find(' ' + word_for(name)) != std::string::npos; };
    // A launch of its own may well agree with ours on a number or an option.
    const bool has_own_launch = !value_of(variable::coordinator).empty() && !is_inherited(variable::coordinator);
    for (const char* const name : launch_variables()) {
        if (is_inherited(name) && (!has_own_launch || std::string_view(name).ends_with("_FD"))) ::unsetenv(name);
    }
    ::unsetenv(owner_variable);
}

void mark_variables_as_own() {
    const std::vector<const char*> names = launch_variables();
    if (names.empty()) return;
    std::string owner = std::to_string(::getpid()) + ' ';
    for (const char* const name : names) owner += word_for(name);
    ::setenv(owner_variable, owner.c_str(), 1);
}

}  // namespace mosaic::detail
