#pragma once

#include <cstddef>

#include <mosaic/detail/header.hpp>

namespace mosaic::detail {

/// Unlike a hash of its address, it makes the order of a table the same in every run of a simulation.
struct HashByName {
    std::size_t operator()(const Name& name) const noexcept { return name.hash(); }
    std::size_t operator()(const Header* header) const noexcept { return header->name().hash(); }
};

/// Tickets count up, and as their own hashes they would fill one long run of buckets.
struct HashTicket {
    std::size_t operator()(std::uint64_t ticket) const noexcept { return Name{ticket, 0, 0}.hash(); }
};

}  // namespace mosaic::detail
