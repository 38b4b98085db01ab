#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <unordered_map>

#include <mosaic/detail/coroutine.hpp>

#include "runtime/memory/slot_space.hpp"

namespace mosaic::detail {

class Node;

/// Runs methods that await, and keeps an actor's other messages waiting while one does, or while it is muted.
///
/// Those messages go into a backlog as their turns come, and leave it one at a time. Putting them all back in the
/// run queue would take quadratic time when each of them awaits in turn.
class Activations {
public:
    explicit Activations(Node& node) noexcept : node_(node) {}

    void begin(Activation& activation, Message& request, int priority);
    /// What it awaited has come.
    void wake(Activation& activation) noexcept;

    /// Takes a message whose turn has come while its actor is busy.
    void hold(Header& actor, Message& message, int priority);

    /// Between methods, for an actor whose mute has begun, and one that may run again.
    void close(Header& actor);
    void reopen(Header& actor);

    /// Whether one of the runtime's own messages is a backlog's turn, which owns a count of its target.
    static bool is_backlog_turn(const Message& builtin) noexcept { return builtin.method->run == run_backlog; }

    // For an actor that has slots.
    [[nodiscard]] Activation* suspended_in(const Header& actor) const noexcept;
    [[nodiscard]] std::size_t backlog_size(const Header& actor) const noexcept;
    void for_each_in_backlog(const Header& actor, const std::function<void(Message&)>& visit) const;
    /// Whether a busy actor is so only because it is muted. It may then be garbage.
    [[nodiscard]] bool is_dormant(const Header& busy) const noexcept {
        return busy.tracked && suspended_in(busy) == nullptr && backlog_of(busy) == nullptr;
    }

    /// How many methods are suspended.
    [[nodiscard]] std::size_t waiting() const noexcept { return waiting_; }

    /// Destroys a busy actor's suspended method and its backlog.
    void cancel(Header& actor) noexcept;

private:
    static void run_resumption(Core& core, Message& message);
    static void run_backlog(Core& core, Message& message);

    void resume(Activation& activation);
    /// After a method of an actor that may have a backlog.
    void settle(Header& actor);
    void schedule_backlog(Header& actor, int priority);
    [[nodiscard]] Backlog* backlog_of(const Header& actor) const noexcept;
    Backlog& open_backlog(Header& actor);
    void close_backlog(Header& actor) noexcept;

    Node& node_;
    std::size_t waiting_ = 0;
    /// Those of muted actors whose class never awaits, and so has no `Suspension`.
    std::unordered_map<const Header*, Backlog*> other_backlogs_;
};

}  // namespace mosaic::detail
