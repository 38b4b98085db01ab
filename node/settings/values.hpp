// Parsers for the values of options. Each throws BadValue.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "node/settings/settings.hpp"

namespace mosaic::detail {

/// `what()` gives the cause alone. The caller knows which option or variable held the value.
class BadValue : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

std::uint64_t parse_unsigned(std::string_view text, std::uint64_t least, std::uint64_t most);

template <class Integer>
Integer parse_integer(std::string_view text, Integer least, Integer most) {
    return static_cast<Integer>(
        parse_unsigned(text, static_cast<std::uint64_t>(least), static_cast<std::uint64_t>(most)));
}

std::uint16_t parse_port(std::string_view text);

/// Bytes, or a whole number with K, M, G or T for a power of 1024.
std::size_t parse_size(std::string_view text);

/// A whole number with ms, s, m or h.
std::chrono::milliseconds parse_duration(std::string_view text);

/// SEED or FIRST..LAST.
SeedRange parse_seeds(std::string_view text);

/// The place of `text` among `names`.
std::size_t parse_choice(std::string_view text, std::span<const std::string_view> names);

bool parse_switch(std::string_view text);

/// A name or an address. An IPv6 address comes back without its brackets, if it had any.
std::string parse_host(std::string_view text);

/// HOST:PORT or [IPV6]:PORT.
Endpoint parse_endpoint(std::string_view text);

}  // namespace mosaic::detail
