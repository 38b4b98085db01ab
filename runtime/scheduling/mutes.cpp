#include "runtime/scheduling/mutes.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// The name of an actor whose messages are back in the queue, just ahead of this. It has no target.
using Review = Envelope<std::uint64_t, NodeId>;

}  // namespace

void Mutes::run_watched(Message& message, int priority) {
    const bool is_builtin = message.method->role == Role::builtin;
    Header* const actor = is_builtin ? Activations::actor_continued_by(message) : message.target;
    // A busy actor has a backlog for its messages, and only its continuation is set aside.
    if (actor != nullptr && actor->muted && (is_builtin || actor->kind != Kind::busy)) {
        return set_aside(*actor, message, priority);
    }

    begin_watch();
    message.method->run(node_, message);
    // Its header lasts until the next scheduler point, whatever its counter.
    const std::optional<Destination> congested = end_watch(actor);
    if (!congested) return;
    if (actor == nullptr || actor->counter == 0) {
        fed_by_newcomers_ = congested;
        return;
    }
    if (actor->muted || !has_slots(*actor) || actor->kind == Kind::failed) return;
    actor->muted = true;
    muted_.emplace(actor->name(), Muted{actor});
    node_.congestion.add_waiter(*congested, actor->name());
    node_.stats.add(Stat::actors_muted);
}

void Mutes::begin_watch() noexcept {
    is_watching_ = true;
    node_.queue.note_ends(ends_);
    created_before_ = node_.stats.get(Stat::actors_created);
    worst_.reset();
}

void Mutes::note_sent(const Destination& destination) {
    const Congestion& congestion = node_.congestion;
    if (worst_ == destination || !congestion.is_congested(destination)) return;
    if (!worst_ || congestion.cost_of(destination) > congestion.cost_of(*worst_)) worst_ = destination;
}

std::optional<Destination> Mutes::end_watch(const Header* sender) {
    const Header* last = sender;
    node_.queue.for_each_since(ends_, [&](const Message& message) {
        if (message.method->role == Role::builtin || message.target == sender) return;
        if (std::exchange(last, message.target) != message.target) note_sent(last->name());
    });
    if (fed_by_newcomers_ && !node_.congestion.is_congested(*fed_by_newcomers_)) fed_by_newcomers_.reset();
    const bool has_created = node_.stats.get(Stat::actors_created) != created_before_;
    if (fed_by_newcomers_ && has_created && (sender == nullptr || sender->name() != *fed_by_newcomers_))
        note_sent(*fed_by_newcomers_);

    is_watching_ = false;
    for (const Name& actor : std::exchange(deferred_lifts_, {})) lift(actor);
    return worst_ && node_.congestion.is_congested(*worst_) ? worst_ : std::nullopt;
}

void Mutes::set_aside(Header& actor, Message& message, int priority) {
    Muted& muted = muted_.at(actor.name());
    muted.messages.emplace_back(&message, priority);
    muted.workload.add(message);
    // Less than before may be only the first of those that a lifted mute put back. The review tells.
    if (actor.kind != Kind::busy && muted.workload.cost() > node_.congestion.cost_of(actor.name())) {
        node_.congestion.report(actor.name(), muted.workload.cost());
    }
}

void Mutes::lift(const Name& actor) {
    static constexpr MethodInfo review{run_review, nullptr, &Review::operations, "review", 0, no_class, Role::builtin};
    if (is_watching_) return deferred_lifts_.push_back(actor);
    const auto entry = muted_.find(actor);
    if (entry == muted_.end()) return;
    const Muted muted = std::move(entry.value());
    muted_.erase(entry);
    muted.actor->muted = false;
    // It stays congested until they have run, or those who feed it would be let go though it may soon be muted again.
    if (!muted.messages.empty() && node_.congestion.is_known(actor)) {
        Message& message = Review::make(node_, actor.key, actor.origin);
        message.method = &review;
        node_.queue.push_front(std::ranges::min(muted.messages | std::views::values), message);
    }
    for (std::size_t index = muted.messages.size(); index-- > 0;) {
        node_.queue.push_front(muted.messages[index].second, *muted.messages[index].first);
    }
}

void Mutes::run_review(Core& core, Message& message) {
    Node& node = node_of(core);
    const Name name =
        Review::consume(message, [&](std::uint64_t key, NodeId origin) { return Name{key, node.options.id, origin}; });
    discard(node, message);
    const Header* const actor = node.references.find_local({name.key, name.origin});
    std::size_t cost = 0;
    if (actor != nullptr && actor->kind == Kind::busy) {
        cost = Activations::backlog_cost(*actor);
    } else if (actor != nullptr && actor->muted) {
        cost = node.mutes.muted_.at(name).workload.cost();
    }
    node.congestion.report(name, cost);
}

void Mutes::lift_all() {
    is_watching_ = false;
    while (!muted_.empty()) lift(Name(muted_.begin()->first));
}

}  // namespace mosaic::detail
