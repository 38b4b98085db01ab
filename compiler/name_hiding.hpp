#pragma once

#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "compiler/tree.hpp"

namespace mosaic::detail::compiler {

/// Finds where a type of a namespace, a class, a block or a template hides the name of an actor.
/// It does not see those that a header or a macro declares.
class NameHiding {
public:
    NameHiding(const Tokens& tokens, const File& file);

    /// For a name that is not qualified.
    [[nodiscard]] bool is_hidden(TokenIndex name) const { return hidden_.contains(name); }

private:
    struct Scope {
        TokenIndex end;
        /// Of a namespace that has a name. It keeps what it declares when it is opened again.
        std::string path;
        std::vector<std::string_view> declared;
    };

    void open_brace(TokenIndex brace);
    void open_template(TokenIndex angle);
    void declare(std::string_view name);
    [[nodiscard]] bool declares_type(TokenIndex name) const;

    const Tokens& tokens_;
    /// Without the file's own.
    std::vector<Scope> scopes_;
    /// How many open scopes declare each name.
    std::unordered_map<std::string_view, int> declarations_;
    std::map<std::string, std::vector<std::string_view>> namespaces_;
    std::unordered_set<TokenIndex> hidden_;
};

}  // namespace mosaic::detail::compiler
