// Who owes what. mutes.cpp acts on it.
#include <algorithm>
#include <utility>

#include <mosaic/detail/dispatch.hpp>

#include "runtime/objects/lifecycle.hpp"
#include "runtime/pressure/back_pressure.hpp"

namespace mosaic::detail {

constinit const MethodInfo BackPressure::checkpoint_method{
    run_checkpoint, nullptr,           &Envelope<ReplyTo>::operations, "checkpoint", checkpoint_method_index, no_class,
    Role::builtin,  ReplyKind::future, &Outcome<void>::operations};

BackPressure::BackPressure(Node& node) noexcept : node_(node), sampler_(node.options.backlog_limit / usual_allowance) {
    tracked_.min_load_factor(0.05F);
}

// Many debtors share the memory: beyond the limit, each further half of it halves what the next may owe.
std::size_t BackPressure::gap() const noexcept {
    constexpr std::size_t most_halvings = 8;
    const std::size_t limit = node_.options.backlog_limit;
    const std::size_t halvings = std::min(2 * (crowding_ - std::min(crowding_, limit)) / limit, most_halvings);
    return std::max<std::size_t>((limit / usual_allowance) >> halvings, 1);
}

void BackPressure::follow(Header& target, int priority) noexcept {
    const AccountId id = account_of(node_.running);
    Account& account = accounts_.at(id);
    // Once it or its family owes too much, finer samples would tell nothing new.
    const std::optional<FamilyKey> key = node_.running != nullptr ? family_of(node_.running) : absent_sender;
    const auto family = key ? families_.find(*key) : families_.end();
    const std::size_t owed = std::max(account.debt, family != families_.end() ? accounts_.at(family->second).debt : 0);
    const std::size_t room = usual_allowance + 1 - std::min(owed, usual_allowance + 1);
    const std::size_t length =
        room == 0 ? std::max<std::size_t>(node_.options.backlog_limit / usual_allowance, 1) : gap();
    const std::size_t debt = sampler_.take(length);
    const Checkpoint checkpoint{id, debt, std::min(debt, room) * length};

    Reply& reply = node_.replies.open(checkpoint_method, target.home);
    checkpoints_.emplace(&reply, checkpoint);
    account.debt += debt;
    crowding_ += checkpoint.bytes;
    if (account.actor == nullptr) orphan_debt_ += debt;
    if (account.actor == nullptr && key) bequeath(account, *key, debt);
    if (account.debt > account.allowance) note_change(id);
    node_.replies.send_own(target, reply, priority);
}

void BackPressure::run_checkpoint(Core& core, Message& message) {
    Node& node = node_of(core);
    Header& actor = *message.target;
    if (actor.kind == Kind::newborn || actor.kind == Kind::busy) return divert(core, message);
    node.replies.answer(message, Outcome<void>::make(node));
    discard(node, message);
    release(actor);
}

void BackPressure::receive_answer(const Reply& checkpoint) {
    const auto [id, debt, bytes] = checkpoints_.extract(&checkpoint).mapped();
    crowding_ -= bytes;
    const Account& account = accounts_.at(id);
    if (account.actor == nullptr) orphan_debt_ -= debt;
    if (account.heir != 0) pay(account.heir, debt);
    pay(id, debt);
}

void BackPressure::pay(AccountId id, std::size_t debt) {
    Account& account = accounts_.at(id);
    account.debt -= debt;
    account.has_progressed = true;
    if (account.debt <= account.allowance / 2) note_change(id);
}

void BackPressure::note_change(AccountId id) {
    if (!std::exchange(accounts_.at(id).is_changed, true)) changed_.push_back(id);
    node_.interrupted.store(true, std::memory_order_relaxed);
}

BackPressure::AccountId BackPressure::account_of(Header* sender) {
    if (sender != nullptr && sender->tracked && tracked_.at(sender).own != 0) return tracked_.at(sender).own;
    accounts_.emplace(++last_account_, Account{.actor = sender});
    if (sender != nullptr) track(*sender).own = last_account_;
    return last_account_;
}

BackPressure::Tracked& BackPressure::track(Header& actor) {
    if (!actor.tracked) {
        const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
        actor.tracked = true;
    }
    return tracked_[&actor];
}

void BackPressure::untrack_if_clear(Header& actor) noexcept {
    const auto entry = tracked_.find(&actor);
    if (entry->second.own != 0 || entry->second.family != 0 || entry->second.is_deferred) return;
    tracked_.erase(entry);
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    actor.tracked = false;
}

[[gnu::noinline]] void BackPressure::note_birth(Header& newborn, int priority) {
    const Header* const creator = node_.running;
    if (creator == nullptr) return;
    // The creator may itself be one of a succession. If another node still holds it, it is more likely to stay.
    const bool is_passing = creator->origin == node_.options.id || creator->counter < weight_unit ||
                            node_.running_message->method->role == Role::constructor;
    const std::optional<FamilyKey> key = is_passing ? family_of(creator) : std::nullopt;
    const AccountId family = open_family({key ? key->first : creator->name(), newborn.class_index});
    ++accounts_.at(family).members;
    track(newborn).family = family;
    const Message& constructor = newborn.buffer.oldest();
    charge(newborn, priority, cost_of_message(constructor.method->arguments->measure(constructor)));
}

BackPressure::AccountId BackPressure::open_family(const FamilyKey& key) {
    const auto [entry, is_new] = families_.try_emplace(key, last_account_ + 1);
    if (is_new) accounts_.emplace(++last_account_, Account{.is_family = true, .key = key});
    return entry->second;
}

std::optional<BackPressure::FamilyKey> BackPressure::family_of(const Header* actor) const {
    if (actor == nullptr) return std::nullopt;
    if (actor->origin != node_.options.id) return FamilyKey{{0, actor->origin, actor->origin}, actor->class_index};
    const AccountId family = actor->tracked ? tracked_.at(actor).family : 0;
    return family != 0 ? std::optional(accounts_.at(family).key) : std::nullopt;
}

bool BackPressure::defers(Header& newborn, bool starts_anyway) {
    const std::optional<FamilyKey> key = family_of(&newborn);
    const auto entry = key ? families_.find(*key) : families_.end();
    if (entry == families_.end()) return false;
    Account& family = accounts_.at(entry->second);
    if (!family.is_muted || (!starts_anyway && can_afford(family, newborn))) return false;
    family.deferred.push_back(&newborn);
    retain(newborn);
    if (starts_anyway) track(newborn).is_deferred = true;
    return true;
}

// Actors that send about as much as they were sent take no more memory once they have run, and should not wait for a
// creator that is still at work. To hold that one up, it is enough to keep its checkpoints.
bool BackPressure::can_afford(Account& family, const Header& newborn) const {
    const std::size_t excess = (family.debt - std::min(family.debt, family.debt_when_muted + 1)) *
                               (node_.options.backlog_limit / usual_allowance);
    if (excess > 2 * family.started_bytes) return false;
    // Its checkpoint may be in the next frame.
    if (newborn.origin != node_.options.id && node_.references.is_latest_creation(newborn)) return false;
    std::size_t bytes = 0;
    bool has_checkpoint = false;
    newborn.buffer.for_each([&](const Message& message) {
        has_checkpoint = has_checkpoint || message.method == &checkpoint_method;
        bytes += cost_of_message(message.method->arguments->measure(message));
    });
    if (!has_checkpoint) family.started_bytes += bytes;
    return !has_checkpoint;
}

[[gnu::noinline]] void BackPressure::forget(Header& actor) noexcept {
    const std::optional<FamilyKey> key = family_of(&actor);
    actor.tracked = false;
    const auto entry = tracked_.find(&actor);
    const Tracked tracked = entry->second;
    tracked_.erase(entry);
    if (tracked.own != 0) {
        Account& account = accounts_.at(tracked.own);
        account.actor = nullptr;
        orphan_debt_ += account.debt;
        if (key && account.debt != 0) bequeath(account, *key, account.debt);
        note_change(tracked.own);
    }
    if (tracked.family != 0 && --accounts_.at(tracked.family).members == 0) note_change(tracked.family);
}

void BackPressure::bequeath(Account& ended, const FamilyKey& family, std::size_t debt) {
    ended.heir = open_family(family);
    accounts_.at(ended.heir).debt += debt;
    note_change(ended.heir);
}

BackPressure::AccountId BackPressure::debtor_of(const Reply& checkpoint) const {
    const AccountId own = checkpoints_.at(&checkpoint).debtor;
    const AccountId id = accounts_.at(own).heir != 0 ? accounts_.at(own).heir : own;
    return accounts_.at(id).is_muted ? id : 0;
}

BackPressure::AccountId BackPressure::muted_account_of(const Header& actor) const {
    const AccountId own = tracked_.at(&actor).own;
    return own != 0 && accounts_.at(own).is_muted ? own : 0;
}

std::vector<Header*> BackPressure::visit(AccountId id, NodeId origin, std::uint64_t serial) {
    Account& account = accounts_.at(id);
    std::uint64_t& last = account.last_chases[origin];
    if (serial <= last) return {};
    last = serial;
    return account.actor != nullptr ? std::vector{account.actor} : account.deferred;
}

}  // namespace mosaic::detail
