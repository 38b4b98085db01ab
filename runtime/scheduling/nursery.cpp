#include "runtime/scheduling/nursery.hpp"

#include <algorithm>
#include <span>

#include <mosaic/detail/send.hpp>

#include "runtime/memory/empty_out.hpp"
#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// Each start of the oldest newborn opens a new path in a tree of actors, so doing it often costs memory.
constexpr std::size_t descents_per_oldest = 256;

}  // namespace

[[gnu::always_inline]] inline Header* Nursery::Bed::pick() noexcept {
    // Siblings start in the order of their creation.
    const bool descending = fresh != 0 && waiting.size() - bottom > fresh;
    std::reverse(waiting.end() - static_cast<std::ptrdiff_t>(std::exchange(fresh, 0)), waiting.end());

    Header* picked = nullptr;
    if (descending && ++descents % descents_per_oldest == 0) {
        picked = waiting[bottom++];
        if (bottom > waiting.size() / 2) {
            waiting.erase(waiting.begin(), waiting.begin() + static_cast<std::ptrdiff_t>(std::exchange(bottom, 0)));
        }
    } else {
        picked = waiting.back();
        waiting.pop_back();
    }
    if (waiting.size() == bottom) {
        empty_out(waiting);
        bottom = 0;
    }
    return picked;
}

void Nursery::Bed::release_early_starters() noexcept {
    if (std::exchange(early_starters, 0) == 0) return;
    for (Header*& entry : std::span(waiting).subspan(bottom)) {
        if (entry != nullptr && entry->kind != Kind::newborn) release(*std::exchange(entry, nullptr));
    }
}

void Nursery::construct_early(Header& newborn) {
    Bed& bed = *beds_[level_of(static_cast<int>(newborn.buffer.oldest().parked.priority))];
    const bool is_deferred = node_.back_pressure.has_families() && node_.back_pressure.defers(newborn, true);
    construct(newborn, false);
    if (is_deferred) node_.activations.close(newborn);
    // In proportion to the bed, so that each costs constant time.
    if (++bed.early_starters > (bed.waiting.size() - bed.bottom) / 4) bed.release_early_starters();
}

void Nursery::release_early_starters() noexcept {
    for (const std::unique_ptr<Bed>& bed : beds_) {
        if (bed) bed->release_early_starters();
    }
}

Nursery::Bed& Nursery::open_bed(int priority) {
    static constexpr MethodInfo turn{take_turn, nullptr, nullptr, "nursery", 0, 0, Role::builtin};
    Bed& bed = *(beds_[level_of(priority)] = std::make_unique<Bed>());
    bed.method = &turn;
    bed.priority = priority;
    return bed;
}

[[gnu::flatten]] Header& Nursery::create(Message& constructor, int priority) {
    Header& actor = node_.headers.allocate(Kind::newborn);
    retain(actor);
    admit(actor, constructor, priority);
    if (node_.back_pressure.has_families()) [[unlikely]]
        node_.back_pressure.note_birth(actor, priority);
    return actor;
}

[[gnu::always_inline]] inline void Nursery::put_to_bed(Header& actor, int priority) {
    const std::unique_ptr<Bed>& known = beds_[level_of(priority)];
    Bed& bed = known ? *known : open_bed(priority);
    bed.waiting.push_back(&actor);
    ++bed.fresh;
    if (bed.waiting.size() == 1) node_.queue.push_back(priority, bed);
}

void Nursery::readmit(Header& newborn) {
    put_to_bed(newborn, static_cast<int>(newborn.buffer.oldest().parked.priority));
}

void Nursery::admit(Header& actor, Message& constructor, int priority) {
    put_to_bed(actor, priority);
    ++size_;
    retain(actor);
    actor.kind = Kind::newborn;
    actor.class_index = constructor.method->class_index;
    actor.buffer = {};
    constructor.parked = {priority, 0};
    actor.buffer.push(constructor);
    node_.stats.note_birth(actor.class_index);
}

void Nursery::hold(Header& newborn, Message& message, int priority) noexcept {
    if (priority != newborn.buffer.oldest().parked.priority) return enqueue(node_, newborn, message, priority);
    // Ready for the run queue, so that any number of them go there in constant time.
    retain(newborn);
    message.target = &newborn;
    newborn.buffer.push(message);
}

void Nursery::take_turn(Core& core, Message& message) {
    auto& bed = static_cast<Bed&>(message);
    // A turn starts as many actors as were waiting when it began, so the nursery and the queue keep pace.
    if (bed.left_in_turn == 0) bed.left_in_turn = bed.waiting.size() - bed.bottom;
    Header* const actor = bed.pick();
    if (bed.waiting.empty()) {
        bed.left_in_turn = 0;
    } else if (--bed.left_in_turn != 0) {
        core.queue.push_front(bed.priority, bed);
    } else {
        core.queue.push_back(bed.priority, bed);
    }
    if (actor == nullptr) return;
    Node& node = node_of(core);
    if (actor->kind == Kind::newborn &&
        !(node.back_pressure.has_families() && node.back_pressure.defers(*actor, false))) {
        node.nursery.construct(*actor, true);
    }
    release(*actor);
}

[[gnu::always_inline]] inline void Nursery::construct(Header& newborn, bool in_turn) {
    void* const slots = node_.slots.allocate(newborn);
    MessageRing held = newborn.buffer;
    Message& constructor = held.pop();
    // No message of this priority for this actor is in the queue yet, so either end keeps their order.
    if (!held.empty()) {
        const auto priority = static_cast<int>(constructor.parked.priority);
        if (in_turn) {
            node_.queue.push_front(priority, held.oldest(), *held.newest);
        } else {
            node_.queue.push_back(priority, held.oldest(), *held.newest);
        }
    }
    newborn.kind = Kind::actor;
    newborn.slots = slots;
    node_.running = &newborn;
    node_.running_message = &constructor;
    if (class_of(node_, newborn).may_own_resources) node_.collector.resources().note_birth();
    --size_;
    try {
        constructor.method->construct(slots, constructor);
    } catch (...) {
        node_.slots.free(newborn, std::exchange(newborn.slots, nullptr));
        node_.failures.fail_actor(newborn, *constructor.method);
    }
    discard(node_, constructor);
}

}  // namespace mosaic::detail
