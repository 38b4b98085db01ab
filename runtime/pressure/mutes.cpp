// Begins and ends the mutes of the accounts that accounts.cpp keeps.
//
// Those who are held up may be what their consumer is waiting for. A chase finds that if the wait is for a reply.
// Otherwise the allowance doubles when the whole cluster has nothing else to do, and when nothing was answered for a
// time, which quadruples with each doubling.
#include <algorithm>
#include <utility>

#include "runtime/objects/lifecycle.hpp"
#include "runtime/pressure/back_pressure.hpp"

namespace mosaic::detail {
namespace {

constexpr Duration first_patience = std::chrono::milliseconds(250);
constexpr Duration longest_patience = std::chrono::hours(24);
constexpr Duration first_chase_gap = std::chrono::microseconds(200);

}  // namespace

bool BackPressure::is_muted(const Header& actor) const {
    return tracked_.at(&actor).is_deferred || muted_account_of(actor) != 0;
}

bool BackPressure::take_turn(const Header& actor) {
    if (!is_muted(actor)) return true;
    const AccountId own = muted_account_of(actor);
    if (own == 0 || accounts_.at(own).granted_turns == 0) return false;
    Account& account = accounts_.at(own);
    if (--account.granted_turns == 0) {
        // The cycle may still be there.
        agenda_.erase({account.due(), own});
        account.chase_gap = first_chase_gap;
        account.next_chase = node_.host.now();
        agenda_.emplace(account.due(), own);
    }
    return true;
}

void BackPressure::set_aside(const Header& actor, Activation& continuation) {
    tracked_.at(&actor).continuation = &continuation;
}

void BackPressure::note_request_held(const Header& actor, Message& request) {
    const AccountId own = muted_account_of(actor);
    if (own != 0 && accounts_.at(own).granted_turns == 0) node_.chaser.chase_mute(own, request);
}

void BackPressure::review() {
    while (!changed_.empty()) {
        for (const AccountId id : std::exchange(changed_, {})) review_account(id);
    }
    sampler_.shorten_to(gap());
    if (agenda_.empty()) return;
    const Instant now = node_.host.now();
    while (next_deadline() <= now) attend(agenda_.begin()->second, now);
}

void BackPressure::review_account(AccountId id) {
    Account& account = accounts_.at(id);
    account.is_changed = false;
    const bool holds_anybody = account.is_family || account.actor != nullptr;
    if (account.is_muted && (!holds_anybody || account.debt <= account.allowance / 2)) lift(id, account);
    if (account.debt <= usual_allowance / 2) {
        account.allowance = usual_allowance;
        account.patience = {};
    }
    if (!account.is_muted && holds_anybody && account.debt > account.allowance) mute(id, account);
    if (account.debt != 0 || account.members != 0 || account.is_changed) return;
    if (account.is_family) families_.erase(account.key);
    if (account.actor != nullptr) {
        tracked_.at(account.actor).own = 0;
        untrack_if_clear(*account.actor);
    }
    accounts_.erase(id);
}

void BackPressure::mute(AccountId id, Account& account) {
    const Instant now = node_.host.now();
    account.is_muted = true;
    account.debt_when_muted = account.debt;
    account.started_bytes = 0;
    account.has_progressed = false;
    account.granted_turns = 0;
    account.patience = std::max(account.patience, first_patience);
    account.stalled_at = now + account.patience;
    account.chase_gap = first_chase_gap;
    account.next_chase = account.is_family ? never : now + first_chase_gap;
    agenda_.emplace(account.due(), id);
    node_.stats.add(Stat::actors_muted);
    if (account.actor != nullptr) node_.activations.close(*account.actor);
}

void BackPressure::lift(AccountId id, Account& account) {
    agenda_.erase({account.due(), id});
    account.is_muted = false;
    if (account.actor != nullptr) let_run(*account.actor);
    for (Header* const member : std::exchange(account.deferred, {})) {
        if (member->kind == Kind::newborn) {
            node_.nursery.readmit(*member);
            continue;
        }
        if (member->tracked && std::exchange(tracked_.at(member).is_deferred, false)) {
            let_run(*member);
            untrack_if_clear(*member);
        }
        release(*member);
    }
}

void BackPressure::let_run(Header& actor) {
    if (Activation* const continuation = std::exchange(tracked_.at(&actor).continuation, nullptr)) {
        node_.activations.wake(*continuation);
    } else {
        node_.activations.reopen(actor);
    }
}

void BackPressure::relax(AccountId id, Account& account) {
    node_.stats.add(Stat::limits_raised);
    account.allowance += account.debt;
    lift(id, account);
}

void BackPressure::relax_all() {
    while (!agenda_.empty()) relax(agenda_.begin()->second, accounts_.at(agenda_.begin()->second));
}

void BackPressure::attend(AccountId id, Instant now) {
    Account& account = accounts_.at(id);
    if (account.stalled_at <= now && !account.has_progressed) {
        account.patience = std::min(4 * account.patience, longest_patience);
        return relax(id, account);
    }
    agenda_.erase({account.due(), id});
    if (account.stalled_at <= now) {
        account.has_progressed = false;
        account.stalled_at = now + account.patience;
    }
    const bool chases = account.next_chase <= now;
    if (chases) {
        account.chase_gap = std::min(2 * account.chase_gap, longest_patience);
        account.next_chase = now + account.chase_gap;
    }
    agenda_.emplace(account.due(), id);
    if (chases && account.actor != nullptr && account.granted_turns == 0) node_.chaser.chase_mute(id, *account.actor);
}

void BackPressure::break_cycle(AccountId id) {
    Account& account = accounts_.at(id);
    if (account.actor == nullptr || account.granted_turns != 0) return;
    const bool has_continuation = tracked_.at(account.actor).continuation != nullptr;
    account.granted_turns = node_.activations.backlog_size(*account.actor) + (has_continuation ? 1 : 0);
    if (account.granted_turns != 0) let_run(*account.actor);
}

}  // namespace mosaic::detail
