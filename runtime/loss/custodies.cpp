#include "runtime/loss/custodies.hpp"

#include <vector>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

void Custodies::note_leaving(Message& request, NodeId peer) {
    if (!node_.options.survives_loss) return;
    if (request.method->reply == ReplyKind::future) {
        const auto& requester = hidden_argument<ReplyTo>(request);
        if (requester.local == nullptr) tell(requester.node, {{}, requester.ticket, peer, true});
    } else if (const object& stream = hidden_argument<object>(request)) {
        tell_home(*IdAccess::header(stream), peer, true);
        tell_home(*IdAccess::header(stream), node_.options.id, false);
    }
}

void Custodies::note_made(const Header& stream) { tell_home(stream, node_.options.id, true); }

void Custodies::note_answered(const Header& stream) { tell_home(stream, node_.options.id, false); }

void Custodies::tell_home(const Header& stream, NodeId holder, bool begins) {
    // If the home is lost, so is the stream.
    if (node_.options.survives_loss && holder != stream.home) tell(stream.home, {target_of(stream), 0, holder, begins});
}

void Custodies::tell(NodeId keeper, const Custody& custody) {
    if (keeper == node_.options.id) return receive(custody);
    node_.transmitter.post(keeper, custody);
}

void Custodies::receive(const Custody& custody) {
    if (!node_.options.survives_loss || custody.holder >= node_.options.nodes) {
        throw ProtocolError("it says where a request is, unasked or for a node that does not exist");
    }
    const bool is_lost = node_.losses.has(custody.holder);
    if (custody.ticket != 0) {
        if (is_lost) return node_.replies.fail_for_loss(custody.ticket, custody.holder);
        if (node_.replies.is_owed(custody.ticket)) tickets_.emplace(custody.ticket, custody.holder);
        return;
    }
    const Name stream{custody.stream.key, node_.options.id, custody.stream.origin};
    const auto entry = streams_.try_emplace({custody.holder, stream}).first;
    const std::int64_t balance = entry->second += custody.begins ? 1 : -1;
    if (balance == 0 || is_lost) streams_.erase(entry);
    if (balance > 0 && is_lost) fail_stream(stream, custody.holder);
}

void Custodies::forget_ticket(std::uint64_t ticket) noexcept {
    if (tickets_.empty()) [[likely]]
        return;
    tickets_.erase(tickets_.lower_bound({ticket, 0}), tickets_.lower_bound({ticket + 1, 0}));
}

void Custodies::note_loss(NodeId lost) {
    // Failing a request can pass others on, which changes both tables.
    for (const auto& [ticket, holder] : std::vector(tickets_.begin(), tickets_.end())) {
        if (holder == lost) node_.replies.fail_for_loss(ticket, lost);
    }
    std::vector<Name> streams;
    std::erase_if(streams_, [&](const auto& entry) {
        const bool is_gone = entry.first.first == lost && entry.second > 0;
        if (is_gone) streams.push_back(entry.first.second);
        return is_gone;
    });
    for (const Name& stream : streams) fail_stream(stream, lost);
}

void Custodies::fail_stream(const Name& name, NodeId lost) {
    Header* const stream = node_.references.find_local({name.key, name.origin});
    // If it is connected already, the reply came.
    if (stream != nullptr && stream->counter != 0) {
        static_cast<void>(node_.router.connect(*stream, node_.losses.tombstone(lost)));
    }
}

}  // namespace mosaic::detail
