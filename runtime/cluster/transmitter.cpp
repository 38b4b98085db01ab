#include "runtime/cluster/transmitter.hpp"

#include <fmt/core.h>

#include <mosaic/error.hpp>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

Transmitter::Transmitter(Node& node) : node_(node), created_(node.options.nodes) {}

ArgumentSize Transmitter::measure_or_throw(Message& message) {
    const MethodInfo& method = *message.method;
    const ArgumentSize size = method.arguments->measure(message);
    const std::size_t content = size.bytes - size.framing + (size.ids * wire_id_bytes);
    if (content <= max_argument_bytes) [[likely]]
        return size;
    discard(node_, message);
    throw error(fmt::format("the arguments of '{}' take {} bytes, and at most {} (1 GiB) can go to another node",
                            method.name, content, max_argument_bytes));
}

template <class Carrier>
void Transmitter::post_call(NodeId peer, Carrier carrier, Message& message, int priority, const ArgumentSize& size) {
    const ArgumentOperations& arguments = *message.method->arguments;
    carrier.call = {message.method->index,
                    static_cast<std::int8_t>(priority),
                    {static_cast<std::uint32_t>(size.bytes), static_cast<std::uint32_t>(size.ids)}};
    // Before the outbox is locked, as an export may itself post an item.
    if (size.ids != 0) {
        auto export_id = [&](object& id) {
            exported_.push_back(node_.references.export_id(IdAccess::header(id), peer));
        };
        arguments.visit_ids(message, IdVisitor(&export_id));
    }
    node_.outbox.add(peer, [&](Batch& batch) {
        ArgumentWriter writer(batch.bytes.prepare(size.bytes));
        arguments.write(message, writer);
        batch.bytes.commit(size.bytes);
        if (size.ids != 0) batch.ids.insert(batch.ids.end(), exported_.begin(), exported_.end());
        batch.items.emplace_back(carrier);
    });
    ++work_sent_;
    empty_out(exported_);
    arguments.discard(node_, message);
}

void Transmitter::send(const Header& proxy, Message& message, int priority, const ArgumentSize& size) {
    if (message.method->role == Role::builtin) [[unlikely]] {
        post(proxy.home, Shortener::probe_item(proxy, message));
        return discard(node_, message);
    }
    post_call(proxy.home, Send{target_of(proxy), {}}, message, priority, size);
}

Header& Transmitter::create(NodeId home, Message& constructor, int priority) {
    const ArgumentSize size = measure_or_throw(constructor);
    const std::uint64_t key = ++created_[home];
    post_call(home, Create{key, {}}, constructor, priority, size);
    return node_.references.open_creator_proxy({key, home, node_.options.id});
}

void Transmitter::post(NodeId peer, const Item& item) {
    node_.outbox.add(peer, [&](Batch& batch) { batch.items.push_back(item); });
    if (is_work(item)) ++work_sent_;
}

void Transmitter::post_with_id(NodeId peer, const Item& item, Header& id) {
    const WireId exported = node_.references.export_id(&id, peer);
    node_.outbox.add(peer, [&](Batch& batch) {
        batch.ids.push_back(exported);
        batch.items.push_back(item);
    });
    ++work_sent_;
}

}  // namespace mosaic::detail
