// Names and numbers, for people to read.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace mosaic::detail {

/// UTF-8 text from another process, with question marks for the characters that would command a terminal.
inline std::string printable(std::string text) {
    for (std::size_t place = 0; place < text.size(); ++place) {
        const auto byte = static_cast<unsigned char>(text[place]);
        // A string ends with a null, so there is always a next byte.
        const bool is_high_control = byte == 0xc2 && (static_cast<unsigned char>(text[place + 1]) & 0xe0U) == 0x80;
        if (byte < ' ' || byte == 0x7f || is_high_control) text.replace(place, is_high_control ? 2 : 1, "?");
    }
    return text;
}

/// As in 1,000,000.
inline std::string grouped(std::uint64_t number) {
    std::string digits = std::to_string(number);
    for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
    return digits;
}

/// As in "1 actor" and "2 actors".
inline std::string counted(std::uint64_t number, std::string_view noun) {
    return grouped(number).append(" ").append(noun).append(number == 1 ? "" : "s");
}

}  // namespace mosaic::detail
