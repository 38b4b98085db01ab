#include "runtime/cluster/inbox.hpp"

#include <fmt/core.h>

#include <mosaic/detail/argument_io.hpp>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// The limit on arguments leaves out the lengths of the parameters themselves.
constexpr std::size_t max_carried_bytes = max_argument_bytes + (std::size_t{64} << 10U);

}  // namespace

Inbox::Inbox(Node& node) : node_(node), carries_(node.options.nodes), received_from_(node.options.nodes) {}

void Inbox::forget(NodeId lost) noexcept {
    work_received_ -= std::exchange(received_from_[lost], 0);
    carries_[lost] = {};
}

void Inbox::receive(NodeId peer, const BatchView& batch) {
    Carry& carry = carries_[peer];
    const auto keep = [&](const BatchView& rest) {
        carry.ids.insert(carry.ids.end(), rest.ids.begin(), rest.ids.end());
        carry.bytes.append(rest.bytes);
    };
    BatchView rest = batch;
    if (carry.ids.empty() && carry.bytes.empty()) [[likely]] {
        receive_items(peer, rest);
        keep(rest);
    } else {
        keep(batch);
        rest = {batch.items, carry.ids, carry.bytes.bytes()};
        receive_items(peer, rest);
        carry.ids.erase(carry.ids.begin(), carry.ids.end() - static_cast<std::ptrdiff_t>(rest.ids.size()));
        carry.bytes.consume(carry.bytes.size() - rest.bytes.size());
        if (carry.ids.empty()) empty_out(carry.ids);
    }
    if (carry.bytes.size() + (carry.ids.size() * wire_id_bytes) > max_carried_bytes) {
        throw ProtocolError("a message's arguments are larger than 1 GiB");
    }
}

void Inbox::receive_items(NodeId peer, BatchView& batch) {
    for (const Item& item : batch.items) {
        const Load load = load_of(item);
        if (load.bytes > batch.bytes.size() || load.ids > batch.ids.size()) {
            throw ProtocolError("an item takes more bytes or IDs than were sent");
        }
        const Delivery delivery{peer, batch.ids.first(load.ids), batch.bytes.first(load.bytes)};
        batch.ids = batch.ids.subspan(load.ids);
        batch.bytes = batch.bytes.subspan(load.bytes);
        if (is_work(item)) {
            ++work_received_;
            ++received_from_[peer];
            if (node_.teardown.has_begun()) [[unlikely]] {
                receive_after_teardown(item);
                continue;
            }
        }
        std::visit([&](const auto& content) { act(content, delivery); }, item);
    }
}

void Inbox::receive_after_teardown(const Item& item) {
    LeakAudit* const audit = node_.teardown.audit();
    // A trace on the clock can free a cycle on a node that was found quiet. What follows from that no longer matters.
    if (audit == nullptr) {
        node_.stats.add(Stat::items_after_the_end);
        return;
    }
    const auto* const held = std::get_if<Held>(&item);
    const auto* const release = std::get_if<Release>(&item);
    if (held == nullptr && release == nullptr) {
        throw ProtocolError("it sends work after the program's end");
    }
    const Header* const header = node_.references.find_local(held != nullptr ? held->target : release->target);
    if (header == nullptr) throw ProtocolError("it holds weight of an object that does not exist");
    if (held != nullptr) return audit->mark_held(*header);
    if (!audit->take_weight_back(*header, release->weight)) throw ProtocolError("it holds more weight than is out");
    node_.stats.add(Stat::weight_returned, release->weight);
}

const MethodInfo& Inbox::find_method(std::uint32_t index, Role role) const {
    const std::span<const MethodInfo* const> methods = node_.program.methods;
    if (index < methods.size() && methods[index]->role == role) [[likely]]
        return *methods[index];
    for (const MethodInfo* const own :
         {&Replies::identify_method, &Monitors::request_method, &BackPressure::checkpoint_method,
          &Notices::fence_method, &Notices::notice_method, &Notices::all_clear_method}) {
        if (role == Role::method && index == own->index) return *own;
    }
    throw ProtocolError(
        fmt::format("the program has no {} number {}", role == Role::constructor ? "constructor" : "method", index));
}

Message& Inbox::read_load(const ArgumentOperations& type, const Delivery& delivery) {
    try {
        for (const WireId& id : delivery.ids) imported_.push_back(node_.references.import_id(id, delivery.peer));
        ArgumentReader reader(delivery.bytes, imported_);
        Message& message = type.read(node_, reader);
        empty_out(imported_);
        return message;
    } catch (...) {
        empty_out(imported_);
        throw;
    }
}

Message& Inbox::read_call(const Call& call, Role role, const Delivery& delivery) {
    const MethodInfo& method = find_method(call.method, role);
    if (call.priority < min_priority || call.priority > max_priority) {
        throw ProtocolError(fmt::format("priority {} is out of range", call.priority));
    }
    Message& message = read_load(*method.arguments, delivery);
    message.method = &method;
    try {
        if (method.reply == ReplyKind::future) node_.replies.check(message);
        if (&method == &Monitors::request_method) Monitors::check(message);
    } catch (const ProtocolError&) {
        discard(node_, message);
        throw;
    }
    return message;
}

void Inbox::act(const Send& send, const Delivery& delivery) {
    Header& target = node_.references.find_addressee(send.target, delivery.peer);
    Message& message = read_call(send.call, Role::method, delivery);
    if (message.method->reply == ReplyKind::stream) node_.custodies.note_arrival(message, delivery.peer);
    if (target.watches_remotely && node_.remote_watches.is_repeated_notice(delivery.peer)) [[unlikely]] {
        discard(node_, message);
    } else {
        node_.router.forward(target, message, send.call.priority);
    }
}

void Inbox::act(const Create& create, const Delivery& delivery) {
    if ((create.key & stream_key_bit) != 0) throw ProtocolError("it creates an actor under a stream's key");
    Header& actor = node_.references.accept_creation(create.key, delivery.peer);
    Message& constructor = read_call(create.call, Role::constructor, delivery);
    const MessageRing early = actor.buffer;
    node_.nursery.admit(actor, constructor, create.call.priority);
    if (!early.empty()) node_.router.flush(early, actor);
    if (create.anywhere) node_.placement.note_arrival(delivery.peer);
}

void Inbox::act(const Open& open, const Delivery& delivery) {
    if ((open.key & stream_key_bit) == 0) throw ProtocolError("it opens a stream under an actor's key");
    Header& stream = node_.references.accept_creation(open.key, delivery.peer);
    stream.mark_as_reply();
    node_.custodies.note_opened(stream);
}

void Inbox::act(const Response& response, const Delivery& delivery) {
    if (node_.replies.may_be_written_off(response.ticket)) [[unlikely]] {
        // Their weight has to go back.
        for (const WireId& id : delivery.ids) static_cast<void>(node_.references.import_id(id, delivery.peer));
        return;
    }
    const Reply& reply = node_.replies.find(response.ticket);
    Message& outcome = read_load(response.failed ? FailureMessage::operations : *reply.method->outcome, delivery);
    node_.replies.redeem(response.ticket, response.failed ? Reply::State::failed : Reply::State::answered, outcome);
}

void Inbox::act(const Connect& connect, const Delivery& delivery) {
    Header& stream = node_.references.find_addressee(connect.stream, delivery.peer);
    const object other = node_.references.import_id(delivery.ids.front(), delivery.peer);
    if (stream.names_actor() || !other) throw ProtocolError("it connects something other than a stream and an ID");
    // After a loss, one of the two may be a tombstone that took the place of what was to come.
    if (!node_.router.connect(stream, *IdAccess::header(other)) && !node_.losses.any()) {
        node_.fail(fmt::format("cannot connect two different actors: a stream on node {} is already connected",
                               node_.options.id));
    }
}

void Inbox::act(const Probe& probe, const Delivery& delivery) { node_.shortener.receive(probe, delivery.peer); }

void Inbox::act(const Answer& answer, const Delivery& delivery) {
    node_.shortener.receive(answer, node_.references.import_id(delivery.ids.front(), delivery.peer));
}

void Inbox::act(const Release& release, const Delivery& delivery) { node_.references.receive(release, delivery.peer); }

void Inbox::act(const Acquire& acquire, const Delivery& delivery) { node_.references.receive(acquire, delivery.peer); }

void Inbox::act(const Grant& grant, const Delivery& delivery) { node_.references.receive(grant, delivery.peer); }

void Inbox::act(const Held& /*held*/, const Delivery& /*delivery*/) {
    throw ProtocolError("it audits before the program's end");
}

void Inbox::act(const Remains& /*remains*/, const Delivery& delivery) {
    LeakAudit* const audit = node_.teardown.audit();
    if (audit == nullptr) throw ProtocolError("it reports a leak before the program's end");
    audit->chains().receive(delivery.peer, delivery.bytes);
}

void Inbox::act(const Inquiry& inquiry, const Delivery& delivery) { node_.inquiries.receive(inquiry, delivery.peer); }

void Inbox::act(const Finding& finding, const Delivery& delivery) { node_.inquiries.receive(finding, delivery.peer); }

void Inbox::act(const Pressure& pressure, const Delivery& delivery) {
    node_.placement.receive(pressure, delivery.peer);
}

void Inbox::act(const Poll& poll, const Delivery& delivery) { node_.termination.receive(poll, delivery.peer); }

void Inbox::act(const Tally& tally, const Delivery& delivery) { node_.termination.receive(tally, delivery.peer); }

void Inbox::act(const Chase& chase, const Delivery& /*delivery*/) { node_.chaser.receive(chase); }

void Inbox::act(const Signal& signal, const Delivery& delivery) {
    if (signal.cue >= Cue::wanted) return node_.trace_leader.receive(signal, delivery.peer);
    node_.cluster_trace.receive(signal, delivery.peer);
}

void Inbox::act(const Shade& shade, const Delivery& /*delivery*/) { node_.cluster_trace.receive(shade); }

void Inbox::act(const Lost& lost, const Delivery& delivery) { node_.losses.receive(lost, delivery.peer); }

void Inbox::act(const Claim& claim, const Delivery& delivery) { node_.recount.receive(claim, delivery.peer); }

void Inbox::act(const Claimed& claimed, const Delivery& delivery) { node_.recount.receive(claimed, delivery.peer); }

void Inbox::act(const Custody& custody, const Delivery& delivery) { node_.custodies.receive(custody, delivery.peer); }

void Inbox::act(const WatchMoved& moved, const Delivery& delivery) {
    node_.remote_watches.receive(moved, delivery.peer);
}

void Inbox::act(const WatchEnded& ended, const Delivery& delivery) {
    node_.remote_watches.receive(ended, delivery.peer);
}

}  // namespace mosaic::detail
