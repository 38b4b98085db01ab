// Advice for the slips of those who come from C++, added to the C++ compiler's own errors.
#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

class Hints {
public:
    Hints() = default;
    Hints(const Source& source, const Tokens& tokens, const File& file);

    /// What to say in place of `error`, which is in the program's names and is about this line.
    [[nodiscard]] std::string improve(std::string error, std::string_view path, std::size_t line) const;

private:
    struct Members {
        std::set<std::string, std::less<>> methods;
        std::set<std::string, std::less<>> slots;
    };

    struct Lines {
        std::string path;
        std::size_t first;
        std::size_t last;
        std::string name;
    };

    [[nodiscard]] static std::string for_id(std::string_view error, const std::string& actor, const Members& members);

    std::map<std::string, Members> actors_;
    std::vector<Lines> one_way_methods_;
    std::vector<Lines> macros_in_records_;
};

}  // namespace mosaic::detail::compiler
