#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "compiler/expressions.hpp"
#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

/// Makes up the names of generated code. They share a prefix that is nowhere in the source and that C++ reserves, so
/// no declaration or macro can clash with them.
class Names {
public:
    Names(const Source& source, const Tokens& tokens, const File& file);

    /// Formats generated code, with the prefix in place of each '$' in the pattern. The arguments stay as they are.
    template <class... Arguments>
    [[nodiscard]] std::string code(fmt::format_string<const Arguments&...> pattern,
                                   const Arguments&... arguments) const {
        return fmt::vformat(expand(pattern), fmt::make_format_args(arguments...));
    }

    [[nodiscard]] const std::string& prefix() const { return prefix_; }

    /// A method keeps its own name, for error messages and debuggers, unless that would hide a type or a slot.
    [[nodiscard]] std::string sender(std::string_view method, Timing timing = Timing::none) const;
    [[nodiscard]] std::string handler(ActorIndex actor, std::string_view method) const;
    [[nodiscard]] std::string renamed(std::string_view method) const;

private:
    [[nodiscard]] std::string expand(fmt::string_view pattern) const;

    std::string prefix_;
    /// For the whole file, since a send does not say which actor's method it means.
    std::unordered_set<std::string_view> used_by_signatures_;
    std::vector<std::unordered_set<std::string_view>> used_by_members_;
};

}  // namespace mosaic::detail::compiler
