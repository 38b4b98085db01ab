#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <mosaic/detail/header.hpp>

#include "runtime/collectors/arrears.hpp"
#include "runtime/collectors/budget.hpp"

namespace mosaic::detail {

class Node;

/// Frees objects whose counters reached zero, a bounded number at a time. What they held joins the same list, so a
/// chain of any length goes in linear time and without recursion.
class Reclaimer {
public:
    explicit Reclaimer(Node& node) noexcept : node_(node) {}

    void add(Header& header) noexcept;

    [[nodiscard]] bool has_work() const noexcept { return !dead_.empty(); }
    [[nodiscard]] std::size_t backlog() const noexcept { return dead_.size(); }

    /// To be called at every scheduler point.
    void take_stock() noexcept;
    /// It falls behind while objects are made faster than the waiting ones are freed.
    [[nodiscard]] Arrears arrears() const noexcept;

    void step(Budget& budget);
    void drain();

    /// Forgets the list, at the end of the program.
    void stop() noexcept;

private:
    void reclaim(Header& header, Budget& budget);
    void reclaim_actor(Header& actor) noexcept;
    void free_header(Header& header) noexcept;

    Node& node_;
    std::vector<Header*> dead_;
    std::uint64_t allocated_seen_ = 0;
    /// In units of work.
    std::uint64_t debt_ = 0;
    bool is_left_over_ = false;
    bool stopped_ = false;
};

}  // namespace mosaic::detail
