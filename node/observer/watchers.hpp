#pragma once

#include <chrono>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "node/host/tls_context.hpp"
#include "node/observer/figures.hpp"
#include "node/observer/targets.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail::observer {

struct Reading {
    Instant time;
    Figures figures;
};

/// What is known of one target.
struct NodeView {
    std::string address;
    std::optional<std::size_t> node{};
    /// The last two in a row. A failure clears both.
    std::shared_ptr<const Reading> latest{};
    std::shared_ptr<const Reading> previous{};
    /// Empty unless the last attempt failed.
    std::string failure{};
};

/// Reads each target's figures on a thread of its own, so that one that does not answer delays no other. The threads
/// cannot be stopped, so this must last until the process ends.
class Watchers {
public:
    Watchers(Targets targets, std::chrono::milliseconds interval);

    /// In the order of the targets.
    [[nodiscard]] std::vector<NodeView> views() const;

private:
    [[noreturn]] void watch(std::size_t target);

    Targets targets_;
    std::chrono::milliseconds interval_;
    Instant began_ = std::chrono::steady_clock::now();
    /// Used only for a `mosaic run`.
    TlsContext tls_;
    mutable std::mutex guard_;
    std::vector<NodeView> views_;
};

}  // namespace mosaic::detail::observer
