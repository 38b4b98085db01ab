#include "node/observer/metrics_client.hpp"

#include <civetweb.h>
#include <fmt/core.h>

#include <array>
#include <memory>
#include <stdexcept>

#include "node/host/sockets.hpp"
#include "runtime/inspection/wording.hpp"

namespace mosaic::detail::observer {
namespace {

/// Over twice what 65,535 classes and 4,095 links take.
constexpr std::size_t max_metrics_bytes = std::size_t{64} << 20U;
constexpr int http_ok = 200;

}  // namespace

std::string fetch_metrics(const Endpoint& address, std::chrono::milliseconds patience) {
    [[maybe_unused]] static const unsigned features = mg_init_library(0);
    std::array<char, 256> error{};
    const std::unique_ptr<mg_connection, void (*)(mg_connection*)> connection(
        mg_connect_client(address.host.c_str(), address.port, 0, error.data(), error.size()), mg_close_connection);
    if (!connection) {
        // The library's words repeat the address and name its own calls, and end with the cause.
        const std::string words = printable(error.data());
        constexpr std::string_view before_cause = ": error ";
        const std::size_t place = words.rfind(before_cause);
        throw std::runtime_error(place != std::string::npos ? words.substr(place + before_cause.size()) : words);
    }
    const std::string request = fmt::format("GET /metrics HTTP/1.0\r\nHost: {}\r\n\r\n", format_address(address));
    mg_write(connection.get(), request.data(), request.size());
    if (mg_get_response(connection.get(), error.data(), error.size(), static_cast<int>(patience.count())) < 0) {
        throw std::runtime_error("it does not answer in HTTP");
    }
    if (const int status = mg_get_response_info(connection.get())->status_code; status != http_ok) {
        throw std::runtime_error(fmt::format("it answers /metrics with HTTP status {}", status));
    }
    std::string body;
    std::array<char, std::size_t{16} << 10U> part;
    for (int count = 0; (count = mg_read(connection.get(), part.data(), part.size())) > 0;) {
        body.append(part.data(), static_cast<std::size_t>(count));
        if (body.size() > max_metrics_bytes) throw std::runtime_error("its metrics take more than 64 MiB");
    }
    const long long promised = mg_get_response_info(connection.get())->content_length;
    if (promised > static_cast<long long>(body.size())) throw std::runtime_error("its answer breaks off");
    return body;
}

}  // namespace mosaic::detail::observer
