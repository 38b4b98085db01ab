#include "runtime/scheduling/activations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include <vector>

#include <mosaic/detail/send.hpp>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

/// Never empty. Unless a method is suspended, a turn for it is in the run queue at its highest priority.
struct Backlog {
    struct Lane {
        int priority;
        /// Unlike those in a stream's buffer, these messages keep their targets.
        MessageRing messages;
    };

    /// By rising priority.
    std::vector<Lane> lanes;
    Workload workload;
};

namespace {

constexpr std::size_t max_waiters_reported = 20;

}  // namespace

void Activations::begin(Activation& activation, Message& request, int priority) {
    static constexpr MethodInfo resumption{run_resumption, nullptr, nullptr, "resume", 0, no_class, Role::builtin};
    activation.method = &resumption;
    activation.request = &request;
    activation.priority = priority;
    resume(activation);
}

void Activations::wake(Activation& activation) noexcept { node_.queue.push_back(activation.priority, activation); }

void Activations::run_resumption(Core& core, Message& message) {
    Activations& activations = node_of(core).activations;
    --activations.waiting_;
    activations.resume(static_cast<Activation&>(message));
}

[[gnu::always_inline]] inline void Activations::resume(Activation& activation) {
    Message& request = *activation.request;
    Header& actor = *request.target;
    node_.running = &actor;
    activation.frame.resume();
    Suspension& suspension = Suspension::of(actor.slots);
    if (!activation.frame.done()) {
        suspension.activation = &activation;
        actor.kind = Kind::busy;
        ++waiting_;
        return;
    }
    if (activation.outcome != nullptr) {
        try {
            answer(node_, request, *std::exchange(activation.outcome, nullptr));
        } catch (...) {
            handle_method_exception(node_, request);
        }
    }
    const bool was_suspended = std::exchange(suspension.activation, nullptr) != nullptr;
    activation.frame.destroy();
    discard(node_, request);
    if (was_suspended) settle(actor);
    release(actor);
}

void Activations::settle(Header& actor) {
    Backlog*& backlog = Suspension::of(actor.slots).backlog;
    if (actor.kind != Kind::failed) {
        actor.kind = backlog != nullptr ? Kind::busy : Kind::actor;
        if (backlog != nullptr) schedule_backlog(actor, backlog->lanes.back().priority);
    } else if (backlog != nullptr) {
        // They will be dropped in their turn.
        for (const Backlog::Lane& lane : backlog->lanes) {
            node_.queue.push_front(lane.priority, lane.messages.oldest(), *lane.messages.newest);
        }
        node_.congestion.report(actor.name(), 0);
        delete std::exchange(backlog, nullptr);
    }
}

void Activations::hold(Header& actor, Message& message, int priority) {
    Suspension& suspension = Suspension::of(actor.slots);
    if (suspension.backlog == nullptr) suspension.backlog = new Backlog;
    std::vector<Backlog::Lane>& lanes = suspension.backlog->lanes;
    auto lane = std::ranges::lower_bound(lanes, priority, {}, &Backlog::Lane::priority);
    if (lane == lanes.end() && suspension.activation == nullptr) schedule_backlog(actor, priority);
    if (lane == lanes.end() || lane->priority != priority) lane = lanes.insert(lane, {priority, {}});
    lane->messages.push(message);
    Workload& workload = suspension.backlog->workload;
    workload.add(message);
    if (workload.cost() > node_.options.backlog_limit / 2) node_.congestion.report(actor.name(), workload.cost());
}

void Activations::schedule_backlog(Header& actor, int priority) {
    static constexpr MethodInfo turn{run_backlog, nullptr,      &Envelope<>::operations, "backlog", 0,
                                     no_class,    Role::builtin};
    Message& message = Envelope<>::make(node_);
    message.method = &turn;
    enqueue(node_, actor, message, priority);
}

void Activations::run_backlog(Core& core, Message& message) {
    Node& node = node_of(core);
    const object holder = IdAccess::adopt(message.target);
    Header& actor = *message.target;
    discard(node, message);
    if (actor.kind != Kind::busy) return;
    Suspension& suspension = Suspension::of(actor.slots);
    // Otherwise this turn is left over, and another is on its way or will be.
    if (suspension.activation != nullptr) return;
    std::vector<Backlog::Lane>& lanes = suspension.backlog->lanes;
    if (lanes.back().priority != node.scheduler.running_priority()) return;

    Message& next = lanes.back().messages.pop();
    Workload& workload = suspension.backlog->workload;
    const bool may_be_known = workload.cost() > node.options.backlog_limit / 2;
    workload.remove_one();
    if (may_be_known) node.congestion.report(actor.name(), workload.cost());
    if (lanes.back().messages.empty()) lanes.pop_back();
    if (lanes.empty()) delete std::exchange(suspension.backlog, nullptr);
    actor.kind = Kind::actor;
    next.method->run(node, next);
    if (suspension.activation == nullptr) node.activations.settle(actor);
}

Header* Activations::actor_continued_by(const Message& builtin) noexcept {
    if (builtin.method->run == run_resumption) return static_cast<const Activation&>(builtin).request->target;
    return builtin.method->run == run_backlog ? builtin.target : nullptr;
}

std::size_t Activations::backlog_cost(const Header& busy) noexcept {
    const Backlog* const backlog = Suspension::of(busy.slots).backlog;
    return backlog != nullptr ? backlog->workload.cost() : 0;
}

void Activations::for_each_in_backlog(const Header& busy, const std::function<void(Message&)>& visit) {
    const Backlog* const backlog = Suspension::of(busy.slots).backlog;
    if (backlog == nullptr) return;
    for (const Backlog::Lane& lane : backlog->lanes) lane.messages.for_each(visit);
}

void Activations::report_deadlock() {
    std::size_t reported = 0;
    node_.headers.for_each([&](const Header& actor) {
        if (actor.kind != Kind::busy || ++reported > max_waiters_reported) return;
        const Activation& activation = *Suspension::of(actor.slots).activation;
        const Reply& awaited = *activation.awaited;
        node_.fail(fmt::format("deadlock: {} on node {} awaits {} on node {}",
                               full_name(node_, *activation.request->method), node_.options.id,
                               full_name(node_, awaited.subject()), awaited.destination));
    });
    if (reported > max_waiters_reported) {
        node_.fail(fmt::format("deadlock: {} more methods await on node {}", reported - max_waiters_reported,
                               node_.options.id));
    }
}

void Activations::cancel(Header& actor) noexcept {
    const Suspension suspension = std::exchange(Suspension::of(actor.slots), {});
    if (suspension.activation != nullptr) {
        Message& request = *suspension.activation->request;
        suspension.activation->frame.destroy();
        drop(node_, request, {});
        --waiting_;
    }
    if (suspension.backlog != nullptr) {
        for (Backlog::Lane& lane : suspension.backlog->lanes) {
            while (!lane.messages.empty()) drop(node_, lane.messages.pop(), {});
        }
        delete suspension.backlog;
    }
    actor.kind = Kind::actor;
}

}  // namespace mosaic::detail
