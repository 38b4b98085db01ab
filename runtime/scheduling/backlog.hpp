#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <mosaic/detail/header.hpp>

#include "runtime/host.hpp"

namespace mosaic::detail {

/// The messages whose turn came while their actor was busy. Never empty. Unless a method is suspended or the actor is
/// muted, a turn for it is in the run queue at its highest priority.
struct Backlog {
    struct Lane {
        int priority;
        /// Unlike those in a stream's buffer, these messages keep their targets.
        MessageRing messages;
    };

    explicit Backlog(Header& owner) noexcept : actor(owner) {}
    Backlog(const Backlog&) = delete;
    Backlog& operator=(const Backlog&) = delete;
    ~Backlog() {
        if (link == nullptr) return;
        *link = next;
        if (next != nullptr) next->link = link;
    }

    void join(Backlog*& list) noexcept {
        next = list;
        if (next != nullptr) next->link = &next;
        link = &list;
        list = this;
    }

    Header& actor;
    /// By rising priority.
    std::vector<Lane> lanes;
    std::size_t size = 0;

    // The rest is `WaitChaser`'s, which lists those that have held a request.
    Backlog* next = nullptr;
    /// What points to this one, or null if it is not listed.
    Backlog** link = nullptr;
    /// Identifies the actor's wait, if the reply that it awaits `is_suspect`.
    std::uint64_t wait = 0;
    Instant suspect_since{};
    Instant next_chase{};
};

}  // namespace mosaic::detail
