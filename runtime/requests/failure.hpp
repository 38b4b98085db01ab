#pragma once

#include <string>

namespace mosaic::detail {

/// Why a request has no reply, or an actor no longer works.
struct Failure {
    /// The `what()` that a waiter gets.
    std::string what;
    /// The line to print if nobody takes notice. Empty if that would be no news.
    std::string report;
};

}  // namespace mosaic::detail
