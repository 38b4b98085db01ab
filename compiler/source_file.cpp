#include "compiler/source_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

namespace mosaic::detail::compiler {
namespace {

using namespace std::string_view_literals;

enum class Encoding : std::uint8_t { utf8, utf16_little, utf16_big, utf32 };

constexpr char32_t byte_order_mark = 0xFEFF;
constexpr char32_t dos_end_of_file = 0x1A;
constexpr char32_t high_surrogates = 0xD800;
constexpr char32_t low_surrogates = 0xDC00;
constexpr char32_t surrogates_end = 0xE000;
constexpr char32_t last_character = 0x10FFFF;
/// The smallest character that needs 1, 2, 3 and 4 bytes of UTF-8.
constexpr std::array<char32_t, 4> smallest_of_length{0, 0x80, 0x800, 0x10000};

char32_t byte_at(std::string_view bytes, std::size_t at) { return static_cast<unsigned char>(bytes[at]); }

bool is_surrogate(char32_t code) { return code >= high_surrogates && code < surrogates_end; }

/// Source starts with an ASCII character, so a zero byte beside it gives away UTF-16 that has no mark.
Encoding detect_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) return Encoding::utf32;
    if (bytes.starts_with("\xFF\xFE")) return Encoding::utf16_little;
    if (bytes.starts_with("\xFE\xFF")) return Encoding::utf16_big;
    if (bytes.size() < 2 || (bytes[0] == 0) == (bytes[1] == 0)) return Encoding::utf8;
    return bytes[0] == 0 ? Encoding::utf16_big : Encoding::utf16_little;
}

std::optional<Character> first_utf16_character(std::string_view bytes, Encoding encoding) {
    const std::size_t high_byte = encoding == Encoding::utf16_big ? 0 : 1;
    const auto unit = [&](std::size_t at) -> char32_t {
        return (byte_at(bytes, at + high_byte) << 8U) | byte_at(bytes, at + 1 - high_byte);
    };
    if (bytes.size() < 2) return std::nullopt;
    if (!is_surrogate(unit(0))) return Character{unit(0), 2};
    if (bytes.size() < 4 || unit(0) >= low_surrogates || unit(2) < low_surrogates || unit(2) >= surrogates_end) {
        return std::nullopt;
    }
    return Character{0x10000 + ((unit(0) - high_surrogates) << 10U) + (unit(2) - low_surrogates), 4};
}

/// Appends to `text` as far as it can, and says what stopped it.
std::optional<std::string> decode(std::string_view bytes, std::string& text) {
    if (bytes.size() > max_source_bytes) return fmt::format("the file is over {} MiB", max_source_bytes >> 20U);
    const Encoding encoding = detect_encoding(bytes);
    if (encoding == Encoding::utf32) return "the file is UTF-32; save it as UTF-8";
    char32_t previous = 0;
    while (!bytes.empty()) {
        const auto next = encoding == Encoding::utf8 ? first_character(bytes) : first_utf16_character(bytes, encoding);
        if (!next && encoding != Encoding::utf8) return "the file starts as UTF-16, but is not valid UTF-16 here";
        if (!next) {
            return fmt::format(
                "byte 0x{:02X} is not valid UTF-8; if the file is in a legacy encoding such as Shift-JIS, EUC-JP or "
                "Windows-1252, save it as UTF-8",
                static_cast<unsigned>(byte_at(bytes, 0)));
        }
        if (next->code == 0) return "the file holds a zero byte, so it is not source text";
        bytes.remove_prefix(next->bytes);
        const bool dropped = (next->code == byte_order_mark && text.empty()) ||
                             (next->code == '\n' && previous == '\r') ||
                             (next->code == dos_end_of_file && bytes.empty());
        if (!dropped) append_utf8(text, next->code == '\r' ? U'\n' : next->code);
        previous = next->code;
    }
    return std::nullopt;
}

}  // namespace

void append_utf8(std::string& text, char32_t code) {
    if (code < smallest_of_length[1]) {
        text += static_cast<char>(code);
        return;
    }
    unsigned trailing = 1;
    while (trailing < 3 && code >= smallest_of_length.at(trailing + 1)) ++trailing;
    text += static_cast<char>((0xFF80U >> trailing) | (code >> (6 * trailing)));
    while (trailing-- > 0) text += static_cast<char>(0x80U | ((code >> (6 * trailing)) & 0x3FU));
}

std::optional<Character> first_character(std::string_view text) {
    if (text.empty()) return std::nullopt;
    const char32_t lead = byte_at(text, 0);
    if (lead < 0x80) return Character{lead, 1};
    if (lead < 0xC0 || lead >= 0xF8) return std::nullopt;
    const std::size_t length = 2 + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
    if (text.size() < length) return std::nullopt;
    char32_t code = lead & (0x7FU >> length);
    for (std::size_t at = 1; at < length; ++at) {
        if ((byte_at(text, at) & 0xC0U) != 0x80) return std::nullopt;
        code = (code << 6U) | (byte_at(text, at) & 0x3FU);
    }
    if (code < smallest_of_length.at(length - 1) || code > last_character || is_surrogate(code)) return std::nullopt;
    return Character{code, length};
}

SourceFile::SourceFile(std::string path, std::string_view file_bytes) : path_(std::move(path)), line_starts_{0} {
    if (auto message = decode(file_bytes, text_)) error_ = DecodingError{text_.size(), std::move(*message)};
    if (error_ || !text_.ends_with('\n')) text_ += '\n';
    for (Offset at = 0; at < text_.size(); ++at) {
        if (text_[at] == '\n') line_starts_.push_back(at + 1);
    }
}

std::size_t SourceFile::line_number(Offset at) const {
    return static_cast<std::size_t>(std::ranges::upper_bound(line_starts_, at) - line_starts_.begin());
}

}  // namespace mosaic::detail::compiler
