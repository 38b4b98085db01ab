#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>

namespace mosaic::detail::observer {

struct ClassFigures {
    double actors = 0;
    double bytes = 0;
};

/// What `mosaic top` uses of one node's metrics.
struct Figures {
    std::size_t node = 0;
    double actors = 0;
    double queue_depth = 0;
    double heap_bytes = 0;
    double messages = 0;
    double remote_messages = 0;
    double bytes_sent = 0;
    double pause_seconds = 0;
    /// By upper bound in seconds: the pauses of all phases that were no longer.
    std::map<double, double> pauses_within;
    /// By names that are fit to print.
    std::map<std::string, ClassFigures> classes;
};

/// From Prometheus's text form. Throws `std::runtime_error` if that is not a node's.
Figures parse_figures(std::string_view text);

}  // namespace mosaic::detail::observer
