#include "runtime/cluster/inquiries.hpp"

#include <utility>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// The question, its ticket, and who asks. It has no target.
using InquiryMessage = Envelope<Question, std::uint64_t, NodeId>;

}  // namespace

void Inquiries::ask(const std::vector<NodeId>& nodes, Question question, Callback callback) {
    if (nodes.empty()) return callback(0);
    const Inquiry inquiry{++last_ticket_, question};
    Tallying& tallying = by_ticket_[inquiry.ticket];
    tallying = {std::vector<bool>(node_.options.nodes), nodes.size(), 0, std::move(callback)};
    for (const NodeId node : nodes) {
        tallying.awaited[node] = true;
        if (node == node_.options.id) {
            receive(inquiry, node);
        } else {
            node_.transmitter.post(node, inquiry);
        }
    }
}

void Inquiries::ask_all(Question question, Callback callback) {
    std::vector<NodeId> nodes;
    for (NodeId node = 0; node < node_.options.nodes; ++node) {
        if (!node_.losses.has(node)) nodes.push_back(node);
    }
    ask(nodes, question, std::move(callback));
}

void Inquiries::note_loss(NodeId lost) {
    std::vector<std::uint64_t> tickets;
    for (const auto& [ticket, tallying] : by_ticket_) {
        if (tallying.awaited[lost]) tickets.push_back(ticket);
    }
    for (const std::uint64_t ticket : tickets) receive(Finding{ticket, 0}, lost);
}

void Inquiries::receive(const Inquiry& inquiry, NodeId peer) {
    static constexpr MethodInfo method{run_inquiry, nullptr,      &InquiryMessage::operations, "inquiry", 0,
                                       no_class,    Role::builtin};
    if (inquiry.question == Question::collect && node_.options.id != 0) {
        throw ProtocolError("it asks a node other than node 0 to lead a collection");
    }
    Message& message = InquiryMessage::make(node_, inquiry.question, inquiry.ticket, peer);
    message.method = &method;
    node_.queue.push_back(0, message);
}

void Inquiries::run_inquiry(Core& core, Message& message) {
    Node& node = node_of(core);
    InquiryMessage::consume(message, [&](Question question, std::uint64_t ticket, NodeId asker) {
        node.survey.consider(question, [&node, ticket, asker](std::uint64_t value) {
            if (asker == node.options.id) return node.inquiries.receive(Finding{ticket, value}, asker);
            node.transmitter.post(asker, Finding{ticket, value});
        });
    });
    discard(node, message);
}

void Inquiries::receive(const Finding& finding, NodeId peer) {
    const auto entry = by_ticket_.find(finding.ticket);
    if (entry == by_ticket_.end() || !entry->second.awaited[peer]) {
        throw ProtocolError("it answers a question that it was not asked");
    }
    Tallying& tallying = entry->second;
    tallying.awaited[peer] = false;
    tallying.sum += finding.value;
    if (--tallying.awaited_count != 0) return;
    const Tallying done = std::move(by_ticket_.extract(entry).mapped());
    done.callback(done.sum);
}

}  // namespace mosaic::detail
