#pragma once

#include <cstdint>
#include <vector>

#include <mosaic/detail/program.hpp>
#include <mosaic/object.hpp>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

class Node;

/// Checks and acts on the items that other nodes send. Nothing in them is trusted: see `Node::receive`.
class Inbox {
public:
    explicit Inbox(Node& node);

    void receive(NodeId peer, const BatchView& batch);

    /// The items so far that termination detection counts.
    [[nodiscard]] std::uint64_t work_received() const noexcept { return work_received_; }
    [[nodiscard]] std::uint64_t work_received_from(NodeId peer) const noexcept { return received_from_[peer]; }
    /// The IDs that have come ahead of their item.
    [[nodiscard]] std::span<const WireId> carried_ids(NodeId peer) const noexcept { return carries_[peer].ids; }
    /// Takes a lost node's items out of that count.
    void forget(NodeId lost) noexcept;

private:
    /// Bytes and IDs that came ahead of their item.
    struct Carry {
        std::vector<WireId> ids;
        ByteBuffer bytes;
    };

    /// The sender and the load of one item.
    struct Delivery {
        NodeId peer;
        std::span<const WireId> ids;
        std::span<const std::byte> bytes;
    };

    /// Takes each item's load off the front of `batch`.
    void receive_items(NodeId peer, BatchView& batch);
    void receive_after_teardown(const Item& item);
    [[nodiscard]] const MethodInfo& find_method(std::uint32_t index, Role role) const;
    Message& read_load(const ArgumentOperations& type, const Delivery& delivery);
    Message& read_call(const Call& call, Role role, const Delivery& delivery);

    void act(const Send& send, const Delivery& delivery);
    void act(const Create& create, const Delivery& delivery);
    void act(const Open& open, const Delivery& delivery);
    void act(const Response& response, const Delivery& delivery);
    void act(const Connect& connect, const Delivery& delivery);
    void act(const Probe& probe, const Delivery& delivery);
    void act(const Answer& answer, const Delivery& delivery);
    void act(const Release& release, const Delivery& delivery);
    void act(const Acquire& acquire, const Delivery& delivery);
    void act(const Grant& grant, const Delivery& delivery);
    static void act(const Held& held, const Delivery& delivery);
    void act(const Inquiry& inquiry, const Delivery& delivery);
    void act(const Finding& finding, const Delivery& delivery);
    void act(const Pressure& pressure, const Delivery& delivery);
    void act(const Poll& poll, const Delivery& delivery);
    void act(const Tally& tally, const Delivery& delivery);
    void act(const Chase& chase, const Delivery& delivery);
    void act(const Signal& signal, const Delivery& delivery);
    void act(const Shade& shade, const Delivery& delivery);
    void act(const Lost& lost, const Delivery& delivery);
    void act(const Claim& claim, const Delivery& delivery);
    void act(const Claimed& claimed, const Delivery& delivery);
    void act(const Custody& custody, const Delivery& delivery);
    void act(const WatchMoved& moved, const Delivery& delivery);
    void act(const WatchEnded& ended, const Delivery& delivery);
    void act(const Remains& remains, const Delivery& delivery);

    Node& node_;
    std::vector<Carry> carries_;
    std::vector<std::uint64_t> received_from_;
    std::vector<object> imported_;
    std::uint64_t work_received_ = 0;
};

}  // namespace mosaic::detail
