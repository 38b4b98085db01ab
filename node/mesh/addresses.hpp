// What can be told from a host's text, without asking a resolver.
#pragma once

#include <string>

namespace mosaic::detail {

/// Whether the host is an address, and not a name.
bool is_address(const std::string& host);

/// Whether the host is `localhost` or a loopback address, in any spelling.
bool is_loopback_host(const std::string& host);

}  // namespace mosaic::detail
