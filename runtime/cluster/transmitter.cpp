#include "runtime/cluster/transmitter.hpp"

#include <fmt/core.h>

#include <type_traits>

#include <mosaic/error.hpp>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

namespace {

/// A larger batch saves nothing, and would have left the cache by the time that it was sent.
constexpr std::size_t bulky_bytes = std::size_t{192} << 10U;

Load load_for(const ArgumentSize& size) noexcept {
    return {static_cast<std::uint32_t>(size.bytes), static_cast<std::uint32_t>(size.ids)};
}

Call call_for(const Message& message, int priority, const ArgumentSize& size) noexcept {
    return {message.method->index, static_cast<std::int8_t>(priority), load_for(size)};
}

}  // namespace

Transmitter::Transmitter(Node& node)
    : node_(node), created_(node.options.nodes), unconfirmed_(node.options.nodes), sent_to_(node.options.nodes) {}

std::optional<std::string> Transmitter::excess_of(const ArgumentSize& size) {
    if (size.is_too_deep) [[unlikely]]
        return fmt::format("nest records more than {} deep, which cannot go to another node", max_record_depth);
    const std::size_t content = size.bytes - size.framing + (size.ids * wire_id_bytes);
    if (content <= max_argument_bytes) [[likely]]
        return std::nullopt;
    return fmt::format("take {} bytes, and at most {} (1 GiB) can go to another node", content, max_argument_bytes);
}

ArgumentSize Transmitter::measure_or_throw(Message& message) {
    const ArgumentSize size = message.method->arguments->measure(message);
    if (const std::optional<std::string> excess = excess_of(size)) [[unlikely]] {
        const std::string what = fmt::format("the arguments of '{}' {}", message.method->name, *excess);
        discard(node_, message);
        throw error(what);
    }
    return size;
}

template <class Carrier>
void Transmitter::post_loaded(NodeId peer, const Carrier& item, const ArgumentOperations& type, Message& message,
                              const Load& load) {
    if (node_.losses.has(peer)) [[unlikely]]
        return type.discard(node_, message);
    // Before the outbox is locked, as an export may itself post an item.
    if (load.ids != 0) {
        auto export_id = [&](object& id) {
            exported_.push_back(node_.references.export_id(IdAccess::header(id), peer));
        };
        type.visit_ids(message, IdVisitor(&export_id));
    }
    std::size_t waiting_bytes = 0;
    node_.outbox.add(peer, [&](Batch& batch) {
        ArgumentWriter writer(batch.bytes.prepare(load.bytes));
        type.write(message, writer);
        batch.bytes.commit(load.bytes);
        for (const WireId& id : exported_) batch.ids.push_back(id);
        batch.items.emplace_back(item);
        waiting_bytes = batch.bytes.size() + (batch.items.size() * sizeof(Item));
    });
    count_work(peer);
    node_.receipts.note_sent(peer, load);
    // A reply was asked for, and may be what the congested end is waiting for.
    if constexpr (!std::is_same_v<Carrier, Response>) {
        if (node_.congestion.any()) [[unlikely]]
            node_.mutes.note_sent(link_to(peer));
    }
    if (load.ids != 0) empty_out(exported_);
    type.discard(node_, message);
    if (waiting_bytes >= bulky_bytes) [[unlikely]] {
        node_.host.hurry_output();
        node_.interrupted.store(true, std::memory_order_relaxed);
    }
}

void Transmitter::send(const Header& proxy, Message& message, int priority, const ArgumentSize& size) {
    const MethodInfo& method = *message.method;
    if (&method == &Shortener::probe_method) [[unlikely]] {
        post(proxy.home, Shortener::probe_item(proxy, message));
        return discard(node_, message);
    }
    if (method.reply != ReplyKind::none) node_.custodies.note_leaving(message, proxy.home);
    if (method.reply == ReplyKind::future) node_.replies.give_ticket(message, proxy.home);
    if (&method == &Monitors::request_method) [[unlikely]]
        node_.monitors.note_leaving(proxy, message);
    const Send item{target_of(proxy), call_for(message, priority, size)};
    post_loaded(proxy.home, item, *method.arguments, message, item.call.load);
}

Name Transmitter::create(NodeId home, Message& constructor, int priority, bool anywhere) {
    const ArgumentSize size = measure_or_throw(constructor);
    const Create item{++created_[home], call_for(constructor, priority, size), anywhere};
    post_loaded(home, item, *constructor.method->arguments, constructor, item.call.load);
    return {item.key, home, node_.options.id};
}

Header& Transmitter::open_stream_on(NodeId home) {
    const std::uint64_t key = ++created_[home] | stream_key_bit;
    post(home, Open{key});
    return node_.references.open_creator_proxy({key, home, node_.options.id});
}

void Transmitter::respond(NodeId requester, std::uint64_t ticket, bool failed, const ArgumentOperations& type,
                          Message& outcome) {
    const Response item{ticket, load_for(type.measure(outcome)), failed};
    post_loaded(requester, item, type, outcome, item.load);
}

void Transmitter::post(NodeId peer, const Item& item) {
    if (node_.losses.has(peer)) [[unlikely]]
        return;
    node_.outbox.add(peer, [&](Batch& batch) { batch.items.push_back(item); });
    if (is_one_of<Inquiry, Finding>(item)) {
        ++work_sent_;
        ++sent_to_[peer];
    } else if (is_work(item)) {
        count_work(peer);
    }
}

void Transmitter::post_with_id(NodeId peer, const Item& item, Header& id) {
    if (node_.losses.has(peer)) [[unlikely]]
        return;
    const WireId exported = node_.references.export_id(&id, peer);
    node_.outbox.add(peer, [&](Batch& batch) {
        batch.ids.push_back(exported);
        batch.items.push_back(item);
    });
    count_work(peer);
}

void Transmitter::count_work(NodeId peer) noexcept {
    ++work_sent_;
    ++sent_to_[peer];
    unconfirmed_[peer] = 1;
}

void Transmitter::forget(NodeId lost) noexcept {
    work_sent_ -= std::exchange(sent_to_[lost], 0);
    unconfirmed_[lost] = 0;
}

std::vector<NodeId> Transmitter::take_unconfirmed_peers() {
    std::vector<NodeId> peers;
    for (NodeId peer = 0; peer < node_.options.nodes; ++peer) {
        if (std::exchange(unconfirmed_[peer], 0) != 0) peers.push_back(peer);
    }
    return peers;
}

}  // namespace mosaic::detail
