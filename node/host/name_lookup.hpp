#pragma once

#include <asio/any_io_executor.hpp>
#include <asio/ip/tcp.hpp>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace mosaic::detail {

struct Lookup {
    std::vector<asio::ip::tcp::endpoint> endpoints;
    /// Why there are none.
    std::string failure;
};

/// Resolves a name on a thread of its own, and calls `done` from the executor. Asio's resolver has one thread for all
/// names, so a slow one would hold up the rest.
void look_up(const asio::any_io_executor& executor, std::string host, std::uint16_t port,
             std::function<void(Lookup)> done);

}  // namespace mosaic::detail
