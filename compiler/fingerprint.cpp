#include "compiler/fingerprint.hpp"

#include <fmt/core.h>

#include <cctype>
#include <cstdint>
#include <map>
#include <vector>

namespace mosaic::detail::compiler {
namespace {

bool is_in_name(char byte) { return std::isalnum(static_cast<unsigned char>(byte)) != 0 || byte == '_'; }

bool mentions(std::string_view text, std::string_view name) {
    for (std::size_t at = text.find(name); at != std::string_view::npos; at = text.find(name, at + 1)) {
        const std::size_t end = at + name.size();
        if ((at == 0 || !is_in_name(text[at - 1])) && (end == text.size() || !is_in_name(text[end]))) return true;
    }
    return false;
}

}  // namespace

std::string hash_of(std::string_view text) {
    constexpr std::uint64_t fnv_offset_basis = 0xcbf29ce484222325;
    constexpr std::uint64_t fnv_prime = 0x100000001b3;
    std::uint64_t hash = fnv_offset_basis;
    for (const char byte : text) hash = (hash ^ static_cast<unsigned char>(byte)) * fnv_prime;
    return fmt::format("{:016x}", hash);
}

std::string fingerprint_of(std::string_view program_text, const PreprocessorOutput& output, const FileReader& read) {
    std::string text(program_text);
    for (const std::string& header : output.own_headers) text += '\n' + read(header).bytes;
    std::erase(text, '\r');

    std::map<std::string, std::string> left = output.given_macros;
    // Compilers add reserved ones of their own, such as `_GNU_SOURCE`, to the command line.
    std::erase_if(left, [](const auto& macro) { return macro.first.starts_with('_'); });
    // One definition may mention another.
    while (std::erase_if(left, [&](const auto& macro) {
               if (!mentions(text, macro.first)) return false;
               text += '\n' + macro.second;
               return true;
           }) != 0) {
    }
    return hash_of(text);
}

}  // namespace mosaic::detail::compiler
