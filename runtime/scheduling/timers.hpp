#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <variant>

#include <mosaic/detail/reply.hpp>
#include <mosaic/timer.hpp>

#include "runtime/host.hpp"
#include "runtime/pressure/back_pressure.hpp"

namespace mosaic::detail {

class Node;

/// A message that was sent `@after` a delay, and what its `mosaic::timer`s refer to.
///
/// The message's method is this object, a copy of the real one. So it can be cancelled wherever it waits on the node,
/// and no other message pays for a check.
struct TimedSend : MethodInfo {
    ArgumentOperations own_arguments;
    const MethodInfo* real;
    /// Both are set until it is due. The target owns one count.
    Message* message;
    Header* target;
    int priority;
    TimerKey key;
    /// One for each `mosaic::timer`, and one while the message is on this node.
    std::size_t references;
    bool is_cancellable;
    Name sender;
    std::optional<BackPressure::FamilyKey> family;
};

/// Delayed messages, and the timeouts of replies. A program does not end while a node has any.
class Timers {
public:
    explicit Timers(Node& node) noexcept : node_(node) {}

    /// Takes the message. The caller owns one reference to the result.
    TimedSend& add_send(Header& target, Message& message, int priority, Delay delay);
    bool cancel(TimedSend& send);
    static void release(TimedSend& send) noexcept;

    TimerKey add_timeout(Reply& reply, Delay delay) { return add(&reply, delay); }
    void remove(const TimerKey& key) noexcept { entries_.erase(key); }

    [[nodiscard]] bool empty() const noexcept { return entries_.empty(); }
    [[nodiscard]] Instant next_deadline() const noexcept {
        return has_doomed_ && !empty() ? std::min(first_due(), next_purge_) : first_due();
    }

    /// An actor or a node has failed. Messages for it are soon dropped, so that the program does not wait for them.
    void note_failure() noexcept { has_doomed_ = has_doomed_ || sends_ != 0; }

    /// How many messages are not due yet.
    [[nodiscard]] std::size_t sends() const noexcept { return sends_; }
    template <class Visit>
    void for_each_send(Visit visit) const {
        for (const auto& [key, entry] : entries_) {
            if (TimedSend* const* const send = std::get_if<TimedSend*>(&entry)) visit(**send);
        }
    }

    /// Acts on a bounded number of those that are due, the earliest first.
    void fire(Instant now);

    /// Cancels all, when the node is destroyed.
    void clear() noexcept;

private:
    using Entry = std::variant<TimedSend*, Reply*>;

    static void run_timed(Core& core, Message& message);
    static void discard_timed(Core& core, Message& message) noexcept;
    static bool unwrap(Message& message) noexcept;

    TimerKey add(Entry entry, Delay delay);
    void deliver(TimedSend& send);
    void purge(Instant now);
    [[nodiscard]] Instant first_due() const noexcept { return empty() ? never : Instant(entries_.begin()->first.due); }

    Node& node_;
    std::map<TimerKey, Entry> entries_;
    std::uint64_t last_number_ = 0;
    std::size_t sends_ = 0;
    bool has_doomed_ = false;
    Instant next_purge_{};
};

}  // namespace mosaic::detail
