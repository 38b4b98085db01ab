#include "node/command/verdict.hpp"

#include <fmt/core.h>

#include <cstring>

#include "node/settings/settings.hpp"

namespace mosaic::detail::command {
namespace {

std::string cause_of_death(const NodeEnd& end) {
    if (end.signal == 0) return fmt::format("it exited with status {} before the program had ended", end.status);
    return fmt::format("it was killed by signal {} ({})", end.signal, ::strsignal(end.signal));
}

/// A node that ends with one of these has printed why.
bool explains_itself(int status) { return status == status_usage || status == status_cluster; }

}  // namespace

Verdict judge(std::span<const NodeEnd> ends) {
    Verdict verdict;
    for (std::size_t node = 0; node < ends.size(); ++node) {
        if (!ends[node].died()) continue;
        if (!ends[node].survived) verdict.status = status_cluster;
        verdict.messages.push_back(fmt::format("node {} died: {}", node, cause_of_death(ends[node])));
    }
    if (verdict.status != 0) return verdict;

    const NodeEnd& first = ends.front();
    for (std::size_t node = 0; node < ends.size(); ++node) {
        const NodeEnd& end = ends[node];
        if (end.stopped || end.survived || end.status == 0) continue;
        if (!first.stopped && end.status != first.status && (verdict.status == 0 || !explains_itself(end.status))) {
            verdict.messages.push_back(
                fmt::format("node {} ended with status {}, and node 0 with {}", node, end.status, first.status));
        }
        if (verdict.status == 0) verdict.status = end.status;
    }
    if (explains_itself(verdict.status)) return verdict;
    for (std::size_t node = 0; node < ends.size(); ++node) {
        if (ends[node].stopped) verdict.messages.push_back(fmt::format("node {} did not end, and was killed", node));
    }
    return verdict;
}

}  // namespace mosaic::detail::command
