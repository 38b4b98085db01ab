#include "runtime/scheduling/activations.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <mosaic/detail/send.hpp>

#include "runtime/objects/lifecycle.hpp"
#include "runtime/scheduling/backlog.hpp"

namespace mosaic::detail {

void Activations::begin(Activation& activation, Message& request, int priority) {
    static constexpr MethodInfo resumption{run_resumption, nullptr, nullptr, "resume", 0, no_class, Role::builtin};
    activation.method = &resumption;
    activation.request = &request;
    activation.priority = priority;
    resume(activation);
}

void Activations::wake(Activation& activation) noexcept { node_.queue.push_back(activation.priority, activation); }

void Activations::run_resumption(Core& core, Message& message) {
    Node& node = node_of(core);
    auto& activation = static_cast<Activation&>(message);
    const Header& actor = *activation.request->target;
    if (actor.tracked && !node.back_pressure.take_turn(actor)) [[unlikely]]
        return node.back_pressure.set_aside(actor, activation);
    --node.activations.waiting_;
    node.activations.resume(activation);
}

[[gnu::always_inline]] inline void Activations::resume(Activation& activation) {
    Message& request = *activation.request;
    Header& actor = *request.target;
    node_.running = &actor;
    node_.running_message = &request;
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

Activation* Activations::suspended_in(const Header& actor) const noexcept {
    return class_of(node_, actor).awaits ? Suspension::of(actor.slots).activation : nullptr;
}

Backlog* Activations::backlog_of(const Header& actor) const noexcept {
    if (class_of(node_, actor).awaits) [[likely]]
        return Suspension::of(actor.slots).backlog;
    const auto entry = other_backlogs_.find(&actor);
    return entry != other_backlogs_.end() ? entry->second : nullptr;
}

Backlog& Activations::open_backlog(Header& actor) {
    Backlog*& backlog = class_of(node_, actor).awaits ? Suspension::of(actor.slots).backlog : other_backlogs_[&actor];
    if (backlog == nullptr) backlog = new Backlog(actor);
    return *backlog;
}

void Activations::close_backlog(Header& actor) noexcept {
    delete (class_of(node_, actor).awaits ? std::exchange(Suspension::of(actor.slots).backlog, nullptr)
                                          : other_backlogs_.extract(&actor).mapped());
}

void Activations::settle(Header& actor) {
    const Backlog* const backlog = backlog_of(actor);
    if (actor.kind != Kind::failed) {
        const bool is_busy = backlog != nullptr || (actor.tracked && node_.back_pressure.is_muted(actor));
        actor.kind = is_busy ? Kind::busy : Kind::actor;
        if (backlog != nullptr) schedule_backlog(actor, backlog->lanes.back().priority);
    } else if (backlog != nullptr) {
        // They will be dropped in their turn.
        for (const Backlog::Lane& lane : backlog->lanes) {
            node_.queue.push_front(lane.priority, lane.messages.oldest(), *lane.messages.newest);
        }
        close_backlog(actor);
    }
}

void Activations::close(Header& actor) {
    if (actor.kind != Kind::actor) return;
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    actor.kind = Kind::busy;
}

void Activations::reopen(Header& actor) {
    if (actor.kind != Kind::busy || suspended_in(actor) != nullptr) return;
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    settle(actor);
}

void Activations::hold(Header& actor, Message& message, int priority) {
    Backlog& backlog = open_backlog(actor);
    std::vector<Backlog::Lane>& lanes = backlog.lanes;
    auto lane = std::ranges::lower_bound(lanes, priority, {}, &Backlog::Lane::priority);
    if (lane == lanes.end() && suspended_in(actor) == nullptr) schedule_backlog(actor, priority);
    if (lane == lanes.end() || lane->priority != priority) lane = lanes.insert(lane, {priority, {}});
    lane->messages.push(message);
    ++backlog.size;
    if (message.method->reply == ReplyKind::none) return;
    node_.chaser.note_request_held(backlog, message);
    if (actor.tracked) [[unlikely]]
        node_.back_pressure.note_request_held(actor, message);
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
    Activations& activations = node.activations;
    Backlog* const backlog = activations.backlog_of(actor);
    // Otherwise this turn is left over, and another is on its way or will be.
    if (backlog == nullptr || activations.suspended_in(actor) != nullptr) return;
    std::vector<Backlog::Lane>& lanes = backlog->lanes;
    if (lanes.back().priority != node.scheduler.running_priority()) return;
    // The runtime's own messages pass a mute once they are next, or they would keep garbage alive.
    if (actor.tracked && lanes.back().messages.oldest().method->role != Role::builtin &&
        !node.back_pressure.take_turn(actor)) [[unlikely]]
        return;

    Message& next = lanes.back().messages.pop();
    --backlog->size;
    if (lanes.back().messages.empty()) lanes.pop_back();
    if (lanes.empty()) activations.close_backlog(actor);
    node.tracer.touch(actor);
    actor.kind = Kind::actor;
    node.running_message = &next;
    next.method->run(node, next);
    if (activations.suspended_in(actor) == nullptr) activations.settle(actor);
}

std::size_t Activations::backlog_size(const Header& actor) const noexcept {
    const Backlog* const backlog = actor.kind == Kind::busy ? backlog_of(actor) : nullptr;
    return backlog != nullptr ? backlog->size : 0;
}

void Activations::for_each_in_backlog(const Header& actor, const std::function<void(Message&)>& visit) const {
    const Backlog* const backlog = backlog_of(actor);
    if (backlog == nullptr) return;
    for (const Backlog::Lane& lane : backlog->lanes) lane.messages.for_each(visit);
}

void Activations::cancel(Header& actor) noexcept {
    if (Activation* const activation = suspended_in(actor)) {
        Suspension::of(actor.slots).activation = nullptr;
        Message& request = *activation->request;
        activation->frame.destroy();
        drop(node_, request, {});
        --waiting_;
    }
    if (Backlog* const backlog = backlog_of(actor)) {
        for (Backlog::Lane& lane : backlog->lanes) {
            while (!lane.messages.empty()) drop(node_, lane.messages.pop(), {});
        }
        close_backlog(actor);
    }
    actor.kind = Kind::actor;
}

}  // namespace mosaic::detail
