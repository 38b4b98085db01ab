#pragma once

#include <chrono>
#include <string>

#include "node/settings/settings.hpp"

namespace mosaic::detail::observer {

/// The body of `/metrics`, by HTTP. Any thread may call it. Throws `std::runtime_error`, with words that are fit to
/// print.
std::string fetch_metrics(const Endpoint& address, std::chrono::milliseconds patience);

}  // namespace mosaic::detail::observer
