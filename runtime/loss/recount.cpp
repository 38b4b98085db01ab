#include "runtime/loss/recount.hpp"

#include "runtime/node.hpp"

namespace mosaic::detail {

void Recount::begin() {
    unclaimed_.clear();
    expected_since_cut_.clear();
    cuts_awaited_ = claimants_awaited_ = node_.options.nodes - node_.losses.nodes().size() - 1;
    has_claimed_.assign(node_.options.nodes, false);
    node_.headers.for_each([&](const Header& header) {
        if (header.counter >= weight_unit) unclaimed_[header.name()] = node_.references.ledger().outstanding(header);
        if (!header.is_proxy()) return;
        const Import& import = *header.import;
        if (import.weight != 0) claim(header.name(), import.weight);
        if (import.pin != 0) claim({import.pin, import.pin_home, import.pin_home}, pin_weight);
    });
}

void Recount::claim(const Name& name, std::uint64_t weight) {
    if (name.home == node_.options.id) {
        unclaimed_[name] -= weight;
    } else {
        node_.transmitter.post(name.home, Claim{{name.key, name.origin}, weight});
    }
}

void Recount::note_arrival(const Name& name, std::uint64_t weight, NodeId peer) {
    if (node_.losses.is_before_cut(peer)) [[unlikely]]
        claim(name, weight);
}

void Recount::note_creation(const Name& name, bool was_expected, NodeId peer) {
    if (!node_.losses.is_before_cut(peer)) [[likely]]
        return;
    if (!was_expected || expected_since_cut_.contains(name)) unclaimed_[name] += node_.options.export_weight;
}

void Recount::note_expected(const Name& name) {
    if (!is_running()) return;
    if (node_.losses.has(name.origin)) {
        unclaimed_[name] += node_.options.export_weight;
    } else {
        expected_since_cut_.insert(name);
    }
}

void Recount::note_cut_passed() {
    if (--cuts_awaited_ != 0) return;
    for (NodeId peer = 0; peer < node_.options.nodes; ++peer) {
        if (peer != node_.options.id) node_.transmitter.post(peer, Claimed{});
    }
}

void Recount::receive(const Claim& claim, NodeId peer) {
    // It is for a recount that a further loss has ended.
    if (node_.losses.is_before_cut(peer)) return;
    if (!is_running() || has_claimed_[peer]) throw ProtocolError("it claims weight out of turn");
    // The lookup also makes an object that the lost node named, and whose creation never came.
    const Name name = node_.references.find_exported(claim.target, peer).name();
    unclaimed_[name] -= claim.weight;
}

void Recount::receive(const Claimed& /*claimed*/, NodeId peer) {
    if (node_.losses.is_before_cut(peer)) return;
    if (!is_running() || has_claimed_[peer]) throw ProtocolError("it claims weight out of turn");
    has_claimed_[peer] = true;
    if (--claimants_awaited_ == 0) write_off();
}

void Recount::write_off() {
    for (const auto& [name, weight] : std::exchange(unclaimed_, {})) {
        Header* const header = weight != 0 ? node_.references.find_local({name.key, name.origin}) : nullptr;
        if (header != nullptr && node_.references.take_back(*header, weight)) {
            node_.stats.add(Stat::weight_written_off, weight);
        }
    }
    expected_since_cut_ = {};
}

}  // namespace mosaic::detail
