#pragma once

#include <cstdint>

namespace mosaic::detail {

struct Header;
struct MethodInfo;

inline constexpr int min_priority = -32;
inline constexpr int max_priority = 31;

/// The start of every message. The arguments follow it.
struct Message {
    Message* next;
    const MethodInfo* method;
    /// A message that waits to run owns a count of its target, and its queue implies its priority.
    /// In a buffer, and for a constructor, it is the other way round.
    union {
        Header* target;
        int priority;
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
    void for_each(Visit visit) const {
        if (empty()) return;
        Message* message = newest;
        do {
            message = message->next;
            visit(*message);
        } while (message != newest);
    }
};

}  // namespace mosaic::detail
