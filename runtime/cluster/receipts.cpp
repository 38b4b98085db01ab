#include "runtime/cluster/receipts.hpp"

#include <algorithm>
#include <utility>

#include "runtime/objects/lifecycle.hpp"
#include "runtime/scheduling/workload.hpp"

namespace mosaic::detail {
namespace {

/// More than two, or what is too little for a receipt could keep a link from clearing.
constexpr std::size_t receipts_per_limit = 8;

/// The cost and the peer. It waits behind the messages that it is for, and has no target.
using ReceiptTurn = Envelope<std::uint64_t, NodeId>;

}  // namespace

Receipts::Receipts(Node& node) : node_(node), accounts_(node.options.nodes) {}

void Receipts::note_sent(NodeId peer, const Load& load) {
    const std::size_t unreceipted = accounts_[peer].unreceipted += cost_of_message(load.bytes, load.ids);
    if (unreceipted <= node_.options.backlog_limit / 2) [[likely]]
        return;
    node_.congestion.report(link_to(peer), unreceipted);
}

void Receipts::receive(const Receipt& receipt, NodeId peer) {
    std::size_t& unreceipted = accounts_[peer].unreceipted;
    if (receipt.cost > unreceipted) throw ProtocolError("it gives a receipt for more than it was sent");
    unreceipted -= receipt.cost;
    node_.congestion.report(link_to(peer), unreceipted);
}

void Receipts::note_loss(NodeId lost) { node_.congestion.report(link_to(lost), 0); }

void Receipts::note_received(NodeId peer, const Load& load, int priority) {
    static constexpr MethodInfo turn{run_turn, nullptr,      &ReceiptTurn::operations, "receipt", 0,
                                     no_class, Role::builtin};
    Account& account = accounts_[peer];
    account.received += cost_of_message(load.bytes, load.ids);
    account.lowest_priority = std::min(account.lowest_priority, priority);
    if (account.received < node_.options.backlog_limit / receipts_per_limit) [[likely]]
        return;
    Message& message = ReceiptTurn::make(node_, std::uint64_t{std::exchange(account.received, 0)}, peer);
    message.method = &turn;
    node_.queue.push_back(std::exchange(account.lowest_priority, max_priority), message);
}

void Receipts::run_turn(Core& core, Message& message) {
    Node& node = node_of(core);
    ReceiptTurn::consume(message, [&](std::uint64_t cost, NodeId peer) {
        node.receipts.accounts_[peer].due += cost;
        node.receipts.pay(peer);
    });
    discard(node, message);
}

void Receipts::withhold(NodeId peer, const Destination& congested) {
    if (!std::exchange(accounts_[peer].is_withheld, true)) node_.congestion.add_waiter(congested, link_to(peer));
}

void Receipts::release(NodeId peer) {
    accounts_[peer].is_withheld = false;
    pay(peer);
}

void Receipts::pay(NodeId peer) {
    Account& account = accounts_[peer];
    if (!account.is_withheld && account.due != 0) node_.transmitter.post(peer, Receipt{std::exchange(account.due, 0)});
}

}  // namespace mosaic::detail
