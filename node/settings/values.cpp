#include "node/settings/values.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <limits>
#include <optional>
#include <utility>

namespace mosaic::detail {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

std::optional<std::uint64_t> to_unsigned(std::string_view text) {
    std::uint64_t number = 0;
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, number);
    if (error != std::errc{} || stop != end) return std::nullopt;
    return number;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    return lower;
}

/// The power of two that a unit such as "m", "mb" or "mib" stands for.
std::optional<unsigned> unit_shift(std::string_view unit) {
    if (unit.empty() || unit == "b") return 0U;
    const std::size_t rank = std::string_view("kmgt").find(unit.front());
    const std::string_view tail = unit.substr(1);
    if (rank == std::string_view::npos || (!tail.empty() && tail != "b" && tail != "ib")) return std::nullopt;
    return 10U * static_cast<unsigned>(rank + 1);
}

bool is_host_character(char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0 ||
           std::string_view(".-_:%").find(letter) != std::string_view::npos;
}

}  // namespace

std::uint64_t parse_unsigned(std::string_view text, std::uint64_t least, std::uint64_t most) {
    const std::optional<std::uint64_t> number = to_unsigned(text);
    if (!number || *number < least || *number > most) {
        throw BadValue("expected a whole number from " + std::to_string(least) + " to " + std::to_string(most));
    }
    return *number;
}

std::uint16_t parse_port(std::string_view text) {
    const std::optional<std::uint64_t> port = to_unsigned(text);
    if (!port || *port == 0 || *port > std::numeric_limits<std::uint16_t>::max()) {
        throw BadValue("expected a port from 1 to 65535");
    }
    return static_cast<std::uint16_t>(*port);
}

std::size_t parse_size(std::string_view text) {
    const std::size_t digits = std::min(text.find_first_not_of(decimal_digits), text.size());
    const std::optional<unsigned> shift = unit_shift(lower_case(text.substr(digits)));
    if (digits == 0 || !shift) throw BadValue("expected a size such as 64M: a whole number, then K, M, G or T");
    const std::optional<std::uint64_t> count = to_unsigned(text.substr(0, digits));
    if (!count || *count > (std::numeric_limits<std::size_t>::max() >> *shift)) throw BadValue("the size is too large");
    return static_cast<std::size_t>(*count) << *shift;
}

std::chrono::milliseconds parse_duration(std::string_view text) {
    using namespace std::chrono_literals;
    using Unit = std::pair<std::string_view, std::chrono::milliseconds>;
    constexpr auto units = std::to_array<Unit>({{"ms", 1ms}, {"s", 1s}, {"m", 1min}, {"h", 1h}});
    const std::size_t digits = std::min(text.find_first_not_of(decimal_digits), text.size());
    const auto* const unit = std::ranges::find(units, text.substr(digits), &Unit::first);
    if (digits == 0 || unit == units.end()) {
        throw BadValue("expected a duration such as 10s: a whole number, then ms, s, m or h");
    }
    const std::optional<std::uint64_t> count = to_unsigned(text.substr(0, digits));
    if (!count || *count > std::numeric_limits<std::uint32_t>::max()) throw BadValue("the duration is too long");
    return static_cast<std::int64_t>(*count) * unit->second;
}

SeedRange parse_seeds(std::string_view text) {
    const std::size_t dots = text.find("..");
    const std::optional<std::uint64_t> first = to_unsigned(text.substr(0, dots));
    const std::optional<std::uint64_t> last =
        dots == std::string_view::npos ? first : to_unsigned(text.substr(dots + 2));
    if (!first || !last)
        throw BadValue("expected a seed, which is a whole number below 2^64, or a range such as 1..100");
    if (*last < *first) throw BadValue("the range ends before it starts");
    return {*first, *last};
}

std::size_t parse_choice(std::string_view text, std::span<const std::string_view> names) {
    std::string list;
    for (std::size_t index = 0; index < names.size(); ++index) {
        if (text == names[index]) return index;
        list.append(index == 0 ? "" : ", ").append(names[index]);
    }
    throw BadValue("expected one of " + list);
}

bool parse_switch(std::string_view text) {
    const std::string word = lower_case(text);
    if (word == "1" || word == "true" || word == "yes" || word == "on") return true;
    if (word == "0" || word == "false" || word == "no" || word == "off") return false;
    throw BadValue("expected 1 or 0");
}

std::string parse_host(std::string_view text) {
    if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
    // An IPv6 address has at least two colons, so a single one can only introduce a port.
    if (text.empty() || !std::ranges::all_of(text, is_host_character) || std::ranges::count(text, ':') == 1) {
        throw BadValue("expected a host name or an IP address");
    }
    return std::string(text);
}

Endpoint parse_endpoint(std::string_view text) {
    const std::size_t colon = text.rfind(':');
    const std::string_view host = text.substr(0, colon);
    const bool bare_ipv6 = host.find(':') != std::string_view::npos && !host.ends_with(']');
    if (colon == std::string_view::npos || bare_ipv6) throw BadValue("expected HOST:PORT or [IPV6]:PORT");
    return {.host = parse_host(host), .port = parse_port(text.substr(colon + 1))};
}

}  // namespace mosaic::detail
