#pragma once

#include <tsl/robin_map.h>

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include <mosaic/detail/reply.hpp>

#include "runtime/host.hpp"
#include "runtime/memory/hash_by_name.hpp"
#include "runtime/pressure/sampler.hpp"

namespace mosaic::detail {

class Node;

/// Holds up the actors whose messages pile up, wherever those wait, and nobody else.
///
/// Now and then a message is followed by a checkpoint, a request that takes the same route and is answered in its turn
/// at the actor. Until then the sender owes it. One that owes too many is muted until half have been answered. Its own
/// messages wait meanwhile, and with them the checkpoints of those who feed it.
///
/// An actor that ends leaves its debt to its family: the actors of its class that the same sponsor creates. A family
/// that owes too much has the start of its newborns deferred.
///
/// A send to a local actor that is free to run is never sampled, so it pays nothing for this.
class BackPressure {
public:
    using AccountId = std::uint64_t;
    /// The sponsor and the class. For an actor that another node created, that node is the sponsor.
    using FamilyKey = std::pair<Name, std::uint16_t>;

    explicit BackPressure(Node& node) noexcept;

    /// For a message that the running actor has just sent through `target`.
    void charge(Header& target, int priority, std::size_t cost) {
        if (is_picked(cost)) [[unlikely]]
            follow(target, priority);
    }
    /// The two halves of `charge`.
    [[nodiscard]] bool is_picked(std::size_t cost) noexcept { return sampler_.spend(cost); }
    /// The message has gone, so a lack of memory here is not for its sender to handle.
    void follow(Header& target, int priority) noexcept;
    /// While no actor is running, this family is charged, if any: that of an actor that set a timer and ended.
    std::optional<FamilyKey> absent_sender;
    [[nodiscard]] std::optional<FamilyKey> family_of(const Header* actor) const;
    void receive_answer(const Reply& checkpoint);

    /// While this holds, the nursery has to call the next two.
    [[nodiscard]] bool has_families() const noexcept { return orphan_debt_ >= debt_that_founds_families; }
    /// For an actor that the running one has just created.
    void note_birth(Header& newborn, int priority);
    /// For a newborn whose turn has come. If it has to wait, this takes a count of it, and will give it back to the
    /// nursery. One that a more urgent message starts anyway is muted instead.
    [[nodiscard]] bool defers(Header& newborn, bool starts_anyway);

    // For an actor whose header is `tracked`.
    [[nodiscard]] bool is_muted(const Header& actor) const;
    /// Whether its next message or continuation may run. That uses up a turn that a cycle of waits has granted.
    [[nodiscard]] bool take_turn(const Header& actor);
    void set_aside(const Header& actor, Activation& continuation);
    void note_request_held(const Header& actor, Message& request);
    void forget(Header& actor) noexcept;

    /// Mutes begin and end only here, between methods.
    void review();
    [[nodiscard]] bool needs_review() const noexcept { return !changed_.empty(); }
    [[nodiscard]] bool has_waiters() const noexcept { return !agenda_.empty(); }
    [[nodiscard]] Instant next_deadline() const noexcept { return agenda_.empty() ? never : agenda_.begin()->first; }
    /// For when the cluster has nothing else to do.
    void relax_all();

    // For `WaitChaser`.
    /// The muted account that owes this checkpoint, or zero.
    [[nodiscard]] AccountId debtor_of(const Reply& checkpoint) const;
    /// Zero if its own is not muted.
    [[nodiscard]] AccountId muted_account_of(const Header& actor) const;
    /// The actors that it holds up. Empty if a later chase from the same node has been here.
    [[nodiscard]] std::vector<Header*> visit(AccountId id, NodeId origin, std::uint64_t serial);
    /// What it owes is waiting for it, so it runs the messages that it has now.
    void break_cycle(AccountId id);

    /// Shows those of which it holds a count.
    template <class Visit>
    void for_each_deferred(Visit visit) const {
        for (const auto& [key, id] : families_) {
            for (const Header* const actor : accounts_.at(id).deferred) visit(*actor);
        }
    }

    static const MethodInfo checkpoint_method;

private:
    /// Debts are counted in gaps between samples, of which so many make the limit.
    static constexpr std::size_t usual_allowance = 8;
    static constexpr std::size_t debt_that_founds_families = 3;

    struct Account {
        /// Null for a family, and once the actor has ended.
        Header* actor = nullptr;
        /// The family that shares the debt of an actor that has ended, or zero.
        AccountId heir = 0;
        std::size_t debt = 0;
        std::size_t allowance = usual_allowance;
        Duration patience{0};
        bool is_family = false;
        bool is_muted = false;
        bool is_changed = false;

        // While it is muted.
        bool has_progressed = false;
        Instant stalled_at = never;
        Instant next_chase = never;
        Duration chase_gap{0};
        std::size_t granted_turns = 0;
        std::map<NodeId, std::uint64_t> last_chases{};

        // For a family.
        FamilyKey key{};
        /// Those that this node created. The others are known by their names.
        std::size_t members = 0;
        std::size_t debt_when_muted = 0;
        /// What the newborns that it has let start since had been sent.
        std::size_t started_bytes = 0;
        std::vector<Header*> deferred{};

        [[nodiscard]] Instant due() const noexcept { return std::min(stalled_at, next_chase); }
    };

    struct Tracked {
        AccountId own = 0;
        AccountId family = 0;
        bool is_deferred = false;
        Activation* continuation = nullptr;
    };

    struct Checkpoint {
        AccountId debtor;
        std::size_t debt;
        /// What it adds to `crowding_`.
        std::size_t bytes;
    };

    static void run_checkpoint(Core& core, Message& message);

    // In accounts.cpp.
    [[nodiscard]] std::size_t gap() const noexcept;
    AccountId account_of(Header* sender);
    Tracked& track(Header& actor);
    void untrack_if_clear(Header& actor) noexcept;
    AccountId open_family(const FamilyKey& key);
    void bequeath(Account& ended, const FamilyKey& family, std::size_t debt);
    [[nodiscard]] bool can_afford(Account& family, const Header& newborn) const;
    void note_change(AccountId id);
    void pay(AccountId id, std::size_t debt);

    // In mutes.cpp.
    void review_account(AccountId id);
    void mute(AccountId id, Account& account);
    void lift(AccountId id, Account& account);
    void relax(AccountId id, Account& account);
    void attend(AccountId id, Instant now);
    void let_run(Header& actor);

    Node& node_;
    Sampler sampler_;
    std::map<AccountId, Account> accounts_;
    AccountId last_account_ = 0;
    tsl::robin_map<const Header*, Tracked, HashByName> tracked_;
    std::map<FamilyKey, AccountId> families_;
    std::map<const Reply*, Checkpoint> checkpoints_;
    /// What all accounts owe, in bytes, leaving out what each owes beyond the usual allowance.
    std::size_t crowding_ = 0;
    /// What actors that have ended owe.
    std::size_t orphan_debt_ = 0;
    std::vector<AccountId> changed_;
    /// Every muted account, by when it is `due`.
    std::set<std::pair<Instant, AccountId>> agenda_;
};

}  // namespace mosaic::detail
