#pragma once

#include <cstdint>
#include <string_view>
#include <type_traits>
#include <vector>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

/// The bytes and IDs that go with items, written without the runtime's help so that they can be wrong.
struct Payload {
    template <class... Parts>
    static Payload of(const Parts&... parts) {
        Payload payload;
        (payload.add(parts), ...);
        return payload;
    }

    template <class Number>
        requires std::is_arithmetic_v<Number>
    void add(Number number) {
        for (const std::byte byte : std::as_bytes(std::span(&number, 1))) bytes.push_back(byte);
    }
    void add(std::string_view text) {
        add(static_cast<std::uint32_t>(text.size()));
        for (const char letter : text) add(letter);
    }
    void add(const WireId& id) { ids.push_back(id); }

    [[nodiscard]] Load load() const {
        return {static_cast<std::uint32_t>(bytes.size()), static_cast<std::uint32_t>(ids.size())};
    }

    std::vector<std::byte> bytes;
    std::vector<WireId> ids;
};

}  // namespace mosaic::detail
