// Any bytes are either translated or explained.
#include <string_view>

#include "compiler/source.hpp"
#include "compiler/translate.hpp"
#include "tests/fuzz/target.hpp"

namespace {

bool is_utf8(std::string_view text) {
    while (!text.empty()) {
        const auto character = mosaic::detail::compiler::first_character(text);
        if (!character) return false;
        text.remove_prefix(character->bytes);
    }
    return true;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using mosaic::testing::require;
    const auto result = mosaic::detail::compiler::translate("a.mos", {reinterpret_cast<const char*>(data), size});
    require(result.ok == !result.cpp.empty(), "there is C++ exactly when translation succeeds");
    require(result.ok == result.diagnostics.empty(), "there are diagnostics exactly when translation fails");
    if (result.ok) return 0;
    require(result.diagnostics.starts_with("a.mos:"), "a diagnostic starts with its place");
    require(result.diagnostics.find(" error: ") != std::string::npos, "a failure names an error");
    require(result.diagnostics.ends_with('\n'), "diagnostics are whole lines");
    require(is_utf8(result.diagnostics), "diagnostics are valid UTF-8");
    return 0;
}
