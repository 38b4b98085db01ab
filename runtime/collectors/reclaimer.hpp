#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <mosaic/detail/header.hpp>

namespace mosaic::detail {

class Node;

/// Frees objects whose counters reached zero, a bounded number at a time. What they held joins the same list, so a
/// chain of any length goes in linear time and without recursion.
class Reclaimer {
public:
    explicit Reclaimer(Node& node) noexcept : node_(node) {}

    void add(Header& header) noexcept;

    [[nodiscard]] bool has_work() const noexcept { return !dead_.empty(); }

    /// Whether objects have lately been made faster than the waiting ones were freed.
    [[nodiscard]] bool is_behind() const noexcept { return debt_ > tolerated_debt; }

    /// To be called at every scheduler point, with or without work.
    void step(std::size_t budget);
    void drain();

    /// Forgets the list, at the end of the program.
    void stop() noexcept;

private:
    static constexpr std::uint64_t tolerated_debt = 4096;

    /// Returns the work that it took.
    std::size_t reclaim(Header& header, std::size_t budget);
    void reclaim_actor(Header& actor) noexcept;
    void free_header(Header& header) noexcept;

    Node& node_;
    std::vector<Header*> dead_;
    std::uint64_t allocated_seen_ = 0;
    std::uint64_t debt_ = 0;
    bool stopped_ = false;
};

}  // namespace mosaic::detail
