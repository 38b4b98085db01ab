#include "runtime/loss/custodies.hpp"

#include <vector>

#include "runtime/loss/erase_all_of.hpp"
#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

void Custodies::note_leaving(Message& request, NodeId peer) {
    if (!node_.options.survives_loss) return;
    if (request.method->reply == ReplyKind::future) {
        const auto& requester = hidden_argument<ReplyTo>(request);
        if (requester.local == nullptr) tell(requester.node, {{}, requester.ticket, peer, true});
    } else if (const object& stream = hidden_argument<object>(request)) {
        tell_home(*IdAccess::header(stream), peer, true);
    }
}

void Custodies::note_arrival(Message& request, NodeId peer) {
    const object& stream = hidden_argument<object>(request);
    if (!stream) return;
    tell_home(*IdAccess::header(stream), node_.options.id, true);
    tell_home(*IdAccess::header(stream), peer, false);
}

void Custodies::note_opened(const Header& stream) {
    if (!node_.options.survives_loss) return;
    Balance& balance = streams_[{stream.name(), stream.origin}];
    ++balance.by_others;
    ++balance.by_holder;
}

void Custodies::note_answered(const Header& stream) { tell_home(stream, node_.options.id, false); }

void Custodies::note_binding(const Header& stream, const Header& survivor) {
    if (!survivor.names_actor()) tell_home(survivor, stream.home, true);
}

void Custodies::tell_home(const Header& stream, NodeId holder, bool begins) {
    // If the home is lost, so is the stream.
    if (node_.options.survives_loss && holder != stream.home && !stream.names_actor())
        tell(stream.home, {target_of(stream), 0, holder, begins});
}

void Custodies::tell(NodeId keeper, const Custody& custody) {
    if (keeper == node_.options.id) return receive(custody, keeper);
    node_.transmitter.post(keeper, custody);
}

void Custodies::receive(const Custody& custody, NodeId peer) {
    if (!node_.options.survives_loss || custody.holder >= node_.options.nodes) {
        throw ProtocolError("it says where a request is, unasked or for a node that does not exist");
    }
    const bool is_lost = node_.losses.has(custody.holder);
    if (custody.ticket != 0) {
        if (is_lost) return node_.replies.fail_for_loss(custody.ticket, custody.holder);
        if (node_.replies.is_owed(custody.ticket)) tickets_.emplace(custody.ticket, custody.holder);
        return;
    }
    // The sender holds a proxy of it, but the stream's opening may still be on its way.
    Header& stream = peer == node_.options.id ? *node_.references.find_local(custody.stream)
                                              : node_.references.find_addressee(custody.stream, peer);
    if (stream.names_actor()) throw ProtocolError("it takes an actor for the reply to a request");
    const auto entry = streams_.try_emplace({stream.name(), custody.holder}).first;
    Balance& balance = entry->second;
    if (custody.begins) {
        ++(peer == custody.holder ? balance.by_holder : balance.by_others);
    } else {
        --balance.by_others;
        --balance.by_holder;
    }
    if (balance.is_held() && is_lost) return fail_stream(stream, custody.holder);
    if (balance.by_others == 0 && balance.by_holder == 0) streams_.erase(entry);
}

void Custodies::forget_stream(const Header& stream) noexcept {
    if (streams_.empty()) [[likely]]
        return;
    erase_all_of(streams_, stream.name());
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
    for (const auto& [key, balance] : std::vector(streams_.begin(), streams_.end())) {
        const auto& [name, holder] = key;
        if (holder == lost && balance.is_held())
            fail_stream(*node_.references.find_local({name.key, name.origin}), lost);
    }
}

void Custodies::fail_stream(Header& stream, NodeId lost) {
    // If it leads to an actor already, the reply came. One that a trace has found is garbage, and has no waiter.
    if (stream.counter != 0 && !stream.found_by_trace)
        static_cast<void>(node_.router.connect(stream, node_.losses.tombstone(lost)));
}

}  // namespace mosaic::detail
