// Reads arguments and text files for the examples. Bad input ends the program with a message and status 2.
#pragma once

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <optional>
#include <string_view>

#include <mosaic/mosaic.hpp>

namespace input {

[[noreturn]] inline void refuse(std::string_view message) {
    fmt::print(stderr, "{}\n", message);
    mosaic::exit(2);
}

/// Nothing unless the whole text is a number that the type can hold.
template <class Number>
std::optional<Number> parse(std::string_view text) {
    Number number{};
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, number);
    if (error != std::errc{} || stop != end) return std::nullopt;
    return number;
}

struct Line {
    std::string_view path;
    std::size_t number;
    /// UTF-8, without the line's ending.
    std::string text;

    [[noreturn]] void refuse(std::string_view cause) const {
        input::refuse(fmt::format("{}:{}: {}", path, number, cause));
    }

    /// The runs between spaces and tabs, up to one that starts with '#'.
    [[nodiscard]] std::vector<std::string> fields() const {
        constexpr std::string_view blanks = " \t";
        std::vector<std::string> found;
        for (std::size_t start = text.find_first_not_of(blanks); start < text.size() && text[start] != '#';) {
            const std::size_t end = text.find_first_of(blanks, start);
            found.push_back(text.substr(start, end - start));
            start = text.find_first_not_of(blanks, end);
        }
        return found;
    }
};

inline std::string read_bytes(const std::string& path) {
    std::FILE* const file = std::fopen(path.c_str(), "rb");
    if (file == nullptr) refuse(fmt::format("{}: cannot open it: {}", path, std::strerror(errno)));
    std::string bytes;
    std::array<char, BUFSIZ> block{};
    while (const std::size_t count = std::fread(block.data(), 1, block.size(), file)) bytes.append(block.data(), count);
    if (std::ferror(file) != 0) refuse(fmt::format("{}: cannot read it: {}", path, std::strerror(errno)));
    std::fclose(file);
    return bytes;
}

struct Decoded {
    std::string text;
    /// If not, `text` is what came before the first fault.
    bool is_complete;
};

/// UTF-16 needs its byte-order mark. Anything else is taken for UTF-8, since a code page cannot be told from its bytes.
inline Decoded to_utf8(std::string bytes) {
    const bool is_utf16 = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
    const iconv_t converter = iconv_open("UTF-8", is_utf16 ? "UTF-16" : "UTF-8");
    if (reinterpret_cast<std::intptr_t>(converter) == -1) refuse("the C library cannot convert this text to UTF-8");
    // Two bytes of UTF-16 become at most three.
    std::string text(is_utf16 ? bytes.size() / 2 * 3 : bytes.size(), '\0');
    char* source = bytes.data();
    char* target = text.data();
    std::size_t unread = bytes.size();
    std::size_t room = text.size();
    iconv(converter, &source, &unread, &target, &room);
    iconv_close(converter);

    // A zero is valid UTF-8, but means binary data, or a wider encoding without its mark.
    const std::size_t length = text.size() - room;
    const std::size_t good_length = std::min(length, text.find('\0'));
    text.resize(good_length);
    constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
    if (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
    return {std::move(text), unread == 0 && good_length == length};
}

/// Lines may end in LF, CRLF or CR. They refer to `path`, which must outlive them.
inline std::vector<Line> read_lines(const std::string& path) {
    const auto [text, is_complete] = to_utf8(read_bytes(path));
    std::vector<Line> lines;
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t end = std::min(text.find_first_of("\r\n", start), text.size());
        lines.push_back({path, lines.size() + 1, text.substr(start, end - start)});
        start = end + (text.compare(end, 2, "\r\n") == 0 ? 2 : 1);
    }
    if (!is_complete)
        lines.back().refuse("this is not UTF-8 text, nor UTF-16 with a byte-order mark; save it as UTF-8");
    return lines;
}

}  // namespace input
