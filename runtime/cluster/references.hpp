#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include <mosaic/detail/block_pool.hpp>
#include <mosaic/object.hpp>

#include "runtime/cluster/import.hpp"
#include "runtime/cluster/items.hpp"
#include "runtime/cluster/name_table.hpp"
#include "runtime/cluster/weight_ledger.hpp"

namespace mosaic::detail {

class Node;

/// Weighted reference counting between nodes: exports and imports IDs, and splits, merges and returns their weight.
/// Whatever takes a `peer` checks what the peer claims, and throws `ProtocolError`.
class References {
public:
    explicit References(Node& node);

    /// `header` is null for nil.
    WireId export_id(Header* header, NodeId peer);
    object import_id(const WireId& id, NodeId peer);

    /// The object on this node that `peer` holds weight of.
    Header& find_exported(const Target& target, NodeId peer);
    /// The same, for an item that makes use of the object.
    Header& find_addressee(const Target& target, NodeId peer);
    /// The object on this node with this name, or null.
    [[nodiscard]] Header* find_local(const Target& target) const;
    [[nodiscard]] Header* find_proxy(const Name& name) const { return by_name_.find(name); }

    /// The next object that `peer` names here: a stream, or an actor of kind `expected`.
    Header& accept_creation(std::uint64_t key, NodeId peer);
    /// The creator's side of that: a proxy that starts with one export's weight. The caller owns one count.
    Header& open_creator_proxy(const Name& name);

    void receive(const Release& release, NodeId peer);
    void receive(const Acquire& acquire, NodeId peer);
    void receive(const Grant& grant, NodeId peer);

    /// Returns false, and changes nothing, if that is more than is out.
    [[nodiscard]] bool take_back(Header& header, std::uint64_t weight);

    /// Stops waiting for grants and creations from that node.
    void note_loss(NodeId lost);
    object id_on_lost_node(const Name& name, bool is_actor);

    /// Returns an unreferenced proxy's weight. Only its header is left.
    void close_proxy(Header& proxy);
    /// For a header that is being freed, and whose name was not made by this node for this node.
    void forget_name(Header& header) noexcept { by_name_.remove(header); }

    /// Whether weight came back since the last call, which may have cut a cycle loose.
    bool take_weight_returned() noexcept { return std::exchange(weight_returned_, false); }

    [[nodiscard]] const WeightLedger& ledger() const noexcept { return ledger_; }

    /// Whether a peer created this object, and nothing here since.
    [[nodiscard]] bool is_latest_creation(const Header& created) const noexcept;

private:
    void export_weight(Header& header, std::uint32_t weight);
    WireId export_proxy(Header& proxy, NodeId peer);
    Header& import_proxy(const WireId& id, NodeId peer);
    Header& open_proxy(const Name& name, Kind kind);
    Header& expect_object(const Name& name);
    void merge_weight(Header& proxy, std::uint64_t weight);
    void acquire(Header& proxy);
    void end_acquiring(Header& proxy);
    /// For an object that a lost node named, and whose creation never came.
    void fail_unborn(Header& header);
    void release_pin(std::uint64_t pin, NodeId home);

    Node& node_;
    WeightLedger ledger_;
    BlockPool imports_;
    /// Proxies, and the objects that other nodes named. An object that this node named is found by its index.
    NameTable by_name_;
    /// For each node, how many objects it has named here.
    std::vector<std::uint64_t> created_by_;
    bool weight_returned_ = false;
};

}  // namespace mosaic::detail
