#pragma once

#include <tsl/robin_map.h>
#include <tsl/robin_set.h>

#include <cstddef>
#include <cstdint>
#include <vector>

#include "runtime/cluster/items.hpp"
#include "runtime/memory/hash_by_name.hpp"

namespace mosaic::detail {

class Node;

/// After a loss, finds how much of each object's weight went with the lost node, and writes that off.
///
/// The home cannot tell by itself, as the lost node may have passed weight on. So the survivors claim what they held
/// at the cut, and what was on its way between them. Methods go on meanwhile: until the end the ledger is only too
/// high.
class Recount {
public:
    explicit Recount(Node& node) noexcept : node_(node) {}

    /// At the cut. One that is under way starts afresh.
    void begin();
    [[nodiscard]] bool is_running() const noexcept { return claimants_awaited_ != 0; }

    /// Follows by itself once all have claimed, unless there is no other survivor.
    void write_off();

    /// All that one more survivor sent before the cut has arrived.
    void note_cut_passed();

    // For what `peer` has sent. They do nothing unless it crossed the cut.
    void note_arrival(const Name& name, std::uint64_t weight, NodeId peer);
    void note_creation(const Name& name, bool was_expected, NodeId peer);
    /// A third node has named an object whose creation has not arrived.
    void note_expected(const Name& name);

    /// These two throw `ProtocolError`.
    void receive(const Claim& claim, NodeId peer);
    void receive(const Claimed& claimed, NodeId peer);

private:
    void claim(const Name& name, std::uint64_t weight);

    Node& node_;
    /// Weight that was out at the cut, less the claims so far. It wraps, as a claim can precede a creation.
    tsl::robin_map<Name, std::uint64_t, HashByName> unclaimed_;
    tsl::robin_set<Name, HashByName> expected_since_cut_;
    std::size_t cuts_awaited_ = 0;
    std::vector<bool> has_claimed_;
    std::size_t claimants_awaited_ = 0;
};

}  // namespace mosaic::detail
