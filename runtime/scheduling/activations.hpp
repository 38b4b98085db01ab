#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include <mosaic/detail/coroutine.hpp>

#include "runtime/memory/slot_space.hpp"

namespace mosaic::detail {

class Node;

/// Runs methods that await, and keeps their actors' other messages waiting meanwhile.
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

    /// The actor whose method one of the runtime's own messages resumes or takes from a backlog, or null.
    static Header* actor_continued_by(const Message& builtin) noexcept;
    static std::size_t backlog_cost(const Header& busy) noexcept;
    static void for_each_in_backlog(const Header& busy, const std::function<void(Message&)>& visit);

    /// How many methods are suspended.
    [[nodiscard]] std::size_t waiting() const noexcept { return waiting_; }

    /// When nothing else is left: says who waits for whom, and fails the program.
    void report_deadlock();
    /// Destroys a busy actor's suspended method and its backlog.
    void cancel(Header& actor) noexcept;

private:
    static void run_resumption(Core& core, Message& message);
    static void run_backlog(Core& core, Message& message);

    void resume(Activation& activation);
    /// After a method of an actor that may have a backlog.
    void settle(Header& actor);
    void schedule_backlog(Header& actor, int priority);

    Node& node_;
    std::size_t waiting_ = 0;
};

}  // namespace mosaic::detail
