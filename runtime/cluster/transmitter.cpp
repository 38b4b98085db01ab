#include "runtime/cluster/transmitter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <new>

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

template <class T>
void make_room_in(std::vector<T>& list, std::size_t more) {
    if (list.capacity() - list.size() < more) [[unlikely]]
        list.reserve(std::max(list.size() + more, 2 * list.size()));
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

[[gnu::always_inline]] inline bool Transmitter::make_room(Batch& batch, const Load& load) noexcept try {
    // A request's custody and its monitor post items of their own.
    constexpr std::size_t other_items = 4;
    static_cast<void>(batch.bytes.prepare(load.bytes));
    make_room_in(batch.items, 1 + other_items);
    if (load.ids != 0) {
        make_room_in(batch.ids, load.ids);
        make_room_in(exported_, load.ids);
    }
    return true;
} catch (const std::bad_alloc&) {
    return false;
}

template <class Prepare>
bool Transmitter::post_loaded(NodeId peer, const ArgumentOperations& type, Message& message, const Load& load,
                              Prepare prepare) {
    if (node_.losses.has(peer)) [[unlikely]] {
        prepare();
        type.discard(node_, message);
        return true;
    }
    std::size_t waiting_bytes = 0;
    {
        const Outbox::Filling filling(node_.outbox);
        Batch& batch = filling.batch_for(peer);
        if (!make_room(batch, load)) [[unlikely]]
            return false;
        // Tickets and weight are given out from here on, which a method that catches an exception could not undo.
        [&]() noexcept {
            const Item item = prepare();
            if (load.ids != 0) {
                auto export_id = [&](object& id) {
                    exported_.push_back(node_.references.export_id(IdAccess::header(id), peer));
                };
                type.visit_ids(message, IdVisitor(&export_id));
                batch.ids.insert(batch.ids.end(), exported_.begin(), exported_.end());
                empty_out(exported_);
            }
            ArgumentWriter writer(batch.bytes.prepare(load.bytes));
            type.write(message, writer);
            batch.bytes.commit(load.bytes);
            filling.add(peer, item);
        }();
        waiting_bytes = batch.bytes.size() + (batch.items.size() * sizeof(Item));
    }
    count_work(peer);
    type.discard(node_, message);
    if (waiting_bytes >= bulky_bytes) [[unlikely]] {
        node_.host.hurry_output();
        node_.interrupted.store(true, std::memory_order_relaxed);
    }
    return true;
}

bool Transmitter::send(const Header& proxy, Message& message, int priority, const ArgumentSize& size) {
    const MethodInfo& method = *message.method;
    if (&method == &Shortener::probe_method) [[unlikely]] {
        post(proxy.home, Shortener::probe_item(proxy, message));
        discard(node_, message);
        return true;
    }
    return post_loaded(proxy.home, *method.arguments, message, load_for(size), [&] {
        if (method.reply != ReplyKind::none) node_.custodies.note_leaving(message, proxy.home);
        if (method.reply == ReplyKind::future) node_.replies.give_ticket(message, proxy.home);
        if (&method == &Monitors::request_method) [[unlikely]]
            node_.monitors.note_leaving(proxy, message);
        return Send{target_of(proxy), call_for(message, priority, size)};
    });
}

Name Transmitter::create(NodeId home, Message& constructor, int priority, bool anywhere, const ArgumentSize& size) {
    const auto name_it = [&] { return Create{++created_[home], call_for(constructor, priority, size), anywhere}; };
    if (!post_loaded(home, *constructor.method->arguments, constructor, load_for(size), name_it)) [[unlikely]] {
        discard(node_, constructor);
        throw std::bad_alloc();
    }
    return {created_[home], home, node_.options.id};
}

Header& Transmitter::open_stream_on(NodeId home) {
    const std::uint64_t key = (created_[home] + 1) | stream_key_bit;
    post(home, Open{key});
    ++created_[home];
    return node_.references.open_creator_proxy({key, home, node_.options.id});
}

bool Transmitter::respond(NodeId requester, std::uint64_t ticket, bool failed, const ArgumentOperations& type,
                          Message& outcome) {
    const Load load = load_for(type.measure(outcome));
    return post_loaded(requester, type, outcome, load, [&] { return Response{ticket, load, failed}; });
}

void Transmitter::post(NodeId peer, const Item& item) {
    if (node_.losses.has(peer)) [[unlikely]]
        return;
    Outbox::Filling(node_.outbox).add(peer, item);
    if (is_one_of<Inquiry, Finding>(item)) {
        ++work_sent_;
        ++sent_to_[peer];
    } else if (is_work(item)) {
        count_work(peer);
    }
}

void Transmitter::post_with_id(NodeId peer, const Item& item, Header& id) noexcept {
    if (node_.losses.has(peer)) [[unlikely]]
        return;
    const WireId exported = node_.references.export_id(&id, peer);
    const Outbox::Filling filling(node_.outbox);
    filling.batch_for(peer).ids.push_back(exported);
    filling.add(peer, item);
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
