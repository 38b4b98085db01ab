#pragma once

#include <cstdint>
#include <utility>

namespace mosaic::detail {

struct Header;
struct MethodInfo;

inline constexpr int min_priority = -32;
inline constexpr int max_priority = 31;

/// What a buffered message needs to go on later.
struct Parked {
    std::int64_t priority : 8;
    /// Orders the messages of buffers that were joined.
    std::uint64_t sequence : 56;
};

/// The start of every message. The arguments follow it.
struct Message {
    Message* next;
    const MethodInfo* method;
    /// A message that waits to run owns a count of its target, and its queue implies its priority.
    /// In a buffer, and for a constructor, it is the other way round.
    union {
        Header* target;
        Parked parked;
    };
};

/// A first-in first-out list in one pointer: the newest message, whose `next` is the oldest.
/// Trivial, so that it fits a union; `MessageRing{}` is empty.
struct MessageRing {
    Message* newest;

    [[nodiscard]] bool empty() const noexcept { return newest == nullptr; }
    [[nodiscard]] Message& oldest() const noexcept { return *newest->next; }

    void push(Message& message) noexcept {
        if (empty()) {
            message.next = &message;
        } else {
            message.next = newest->next;
            newest->next = &message;
        }
        newest = &message;
    }

    /// Moves all of `other` behind this ring's messages, in constant time.
    void append(MessageRing& other) noexcept {
        if (other.empty()) return;
        if (!empty()) std::swap(newest->next, other.newest->next);
        newest = std::exchange(other.newest, nullptr);
    }

    Message& pop() noexcept {
        Message& first = oldest();
        if (&first == newest) {
            newest = nullptr;
        } else {
            newest->next = first.next;
        }
        return first;
    }

    template <class Visit>
    void for_each(const Visit& visit) const {
        if (empty()) return;
        Message* message = newest;
        do {
            message = message->next;
            visit(*message);
        } while (message != newest);
    }
};

}  // namespace mosaic::detail
