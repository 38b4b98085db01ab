#include "node/mesh/addresses.hpp"

#include <strings.h>

#include <asio/ip/address.hpp>
#include <system_error>

namespace mosaic::detail {

bool is_address(const std::string& host) {
    std::error_code error;
    asio::ip::make_address(host, error);
    return !error;
}

bool is_loopback_host(const std::string& host) {
    std::error_code error;
    const asio::ip::address address = asio::ip::make_address(host, error);
    if (error) return ::strcasecmp(host.c_str(), "localhost") == 0;
    const bool is_mapped = address.is_v6() && address.to_v6().is_v4_mapped();
    return is_mapped ? make_address_v4(asio::ip::v4_mapped, address.to_v6()).is_loopback() : address.is_loopback();
}

}  // namespace mosaic::detail
