#include "runtime/scheduling/scheduler.hpp"

#include <fmt/core.h>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// Runs messages for as long as this level is the highest, which it is while the occupancy stays the same. It is not
/// inlined, so that all it needs stays in registers.
template <bool is_guarding>
[[gnu::noinline]] std::size_t run_level(Node& node, RunQueue::Level& level, std::size_t left) {
    const std::uint64_t occupancy = node.queue.occupancy();
    for (;;) {
        Message& message = level.pop();
        // The runtime's own messages read no slots, and some have no target.
        if (is_guarding && message.method->role != Role::builtin) node.tracer.touch(*message.target);
        node.running_message = &message;
        message.method->run(node, message);
        if (--left == 0) [[unlikely]]
            break;
        if (level.head == nullptr) [[unlikely]]
            break;
        if (node.queue.occupancy() != occupancy) [[unlikely]]
            break;
        if (node.interrupted.load(std::memory_order_relaxed)) [[unlikely]]
            break;
    }
    return left;
}

}  // namespace

std::size_t Scheduler::run(std::size_t limit) {
    node_.may_send = true;
    const std::size_t count = limit - (node_.tracer.is_guarding() ? run_while<true>(limit) : run_while<false>(limit));
    node_.may_send = false;
    messages_run_ += count;
    return count;
}

template <bool is_guarding>
std::size_t Scheduler::run_while(std::size_t left) {
    while (RunQueue::Level* const level = node_.queue.highest()) {
        running_priority_ = node_.queue.priority_of(*level);
        left = run_level<is_guarding>(node_, *level, left);
        if (left == 0 || node_.interrupted.load(std::memory_order_relaxed)) break;
    }
    return left;
}

void Scheduler::divert(Message& message) {
    Header& actor = *message.target;
    if (actor.kind == Kind::newborn) {
        // The message outranks the constructor, which has to come first all the same.
        node_.queue.push_front(running_priority_, message);
        return node_.nursery.construct_early(actor);
    }
    if (actor.kind == Kind::busy) return node_.activations.hold(actor, message, running_priority_);
    const MethodInfo& method = *message.method;
    Failure failure;
    if (actor.kind == Kind::actor) {
        failure.what = failure.report =
            fmt::format("actor {} on node {} was sent {}, which is not one of its methods", class_of(node_, actor).name,
                        node_.options.id, full_name(node_, method));
        if (method.reply == ReplyKind::none) node_.fail(failure.report);
    } else if (method.reply == ReplyKind::none) {
        node_.failures.note_dropped(actor, method);
    } else {
        failure = node_.failures.take_for_request(actor, method);
    }
    drop(node_, message, failure);
    release(actor);
}

}  // namespace mosaic::detail
