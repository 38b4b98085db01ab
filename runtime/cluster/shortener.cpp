#include "runtime/cluster/shortener.hpp"

#include <algorithm>

#include <mosaic/detail/envelope.hpp>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// The ticket, and the node that asks.
using ProbeMessage = Envelope<std::uint64_t, NodeId>;

}  // namespace

constinit const MethodInfo Shortener::probe_method{run_probe, nullptr,      &ProbeMessage::operations, "probe", 0,
                                                   no_class,  Role::builtin};

bool Shortener::holds_surveyed_proxy() const {
    return std::ranges::any_of(proxies_by_ticket_, [](const auto& entry) {
        return entry.second->surveyed && entry.second->import->route != Route::probing;
    });
}

bool Shortener::pass(Header& proxy, Message& message, int priority, const ArgumentSize& size) {
    Import& import = *proxy.import;
    if (import.route == Route::fencing) {
        node_.router.park(import.held, message, priority);
        return true;
    }
    import.used = true;
    return node_.transmitter.send(proxy, message, priority, size);
}

void Shortener::note_own_send(Header& proxy) noexcept {
    Route& route = proxy.import->route;
    if (route == Route::unused) {
        route = Route::used_once;
    } else if (route == Route::used_once) {
        send_probe(proxy, Route::probing, proxy);
    }
}

void Shortener::send_probe(Header& proxy, Route next, const Header& by_way_of) {
    Import& import = *proxy.import;
    import.route = next;
    import.used = false;
    import.ticket = ++last_ticket_;
    proxies_by_ticket_.emplace(import.ticket, &proxy);
    if (!node_.losses.has(by_way_of.home)) [[likely]]
        return node_.transmitter.post(by_way_of.home, Probe{target_of(by_way_of), import.ticket, node_.options.id});
    pass_probe(node_.losses.tombstone(by_way_of.home), import.ticket, node_.options.id);
}

void Shortener::probe_again() {
    for (const auto& [ticket, proxy] : std::exchange(proxies_by_ticket_, {})) {
        const Import& import = *proxy->import;
        send_probe(*proxy, import.route, import.route == Route::retiring ? *import.shortcut : *proxy);
    }
}

void Shortener::distrust_if_unmarked(Header& proxy) {
    const bool is_unmarked = node_.collector.cycles().is_in_cluster_pass() && node_.tracer.is_unmarked(proxy);
    if (proxy.import->route != Route::shortened || !(is_unmarked || proxy.found_by_trace)) return;
    node_.tracer.touch(proxy);
    proxy.found_by_trace = false;
    proxy.import->route = Route::unused;
    drop_references(node_, proxy);
}

void Shortener::doubt_unmarked() {
    if (!node_.losses.any() || !node_.collector.cycles().is_in_cluster_pass()) return;
    node_.headers.for_each([&](Header& header) {
        const bool has_shortcut = header.kind == Kind::stream_proxy && header.import->route == Route::shortened;
        if (!has_shortcut || header.found_by_trace || !node_.tracer.is_unmarked(header)) return;
        header.found_by_trace = true;
        doubted_.push_back(header.name());
    });
}

void Shortener::drop_doubts() {
    for (const Name& name : std::exchange(doubted_, {})) {
        if (Header* const proxy = node_.references.find_proxy(name)) proxy->found_by_trace = false;
    }
}

bool Shortener::retire(Header& proxy) {
    const Import& import = *proxy.import;
    const Header* const shortcut = import.shortcut;
    // If the stream is imported again its messages take the long way, and must not overtake those on the shortcut.
    if (shortcut != nullptr && import.used && shortcut->is_proxy() && shortcut->home != proxy.home) {
        node_.stats.add(Stat::shortcuts_fenced);
        retain(proxy);
        if (node_.cluster_trace.marks_arrivals()) node_.tracer.note_new_proxy(proxy);
        send_probe(proxy, Route::retiring, *shortcut);
        return false;
    }
    if (import.ticket != 0) proxies_by_ticket_.erase(import.ticket);
    drop_references(node_, proxy);
    return true;
}

void Shortener::receive(const Probe& probe, NodeId peer) {
    if (probe.asker >= node_.options.nodes) throw ProtocolError("a probe comes from a node that does not exist");
    pass_probe(node_.references.find_addressee(probe.target, peer), probe.ticket, probe.asker);
}

void Shortener::pass_probe(Header& target, std::uint64_t ticket, NodeId asker) {
    Message& message = ProbeMessage::make(node_, ticket, asker);
    message.method = &probe_method;
    node_.router.forward(target, message, max_priority);
}

Probe Shortener::probe_item(const Header& proxy, Message& message) {
    Probe item;
    ProbeMessage::consume(message,
                          [&](std::uint64_t ticket, NodeId asker) { item = {target_of(proxy), ticket, asker}; });
    return item;
}

void Shortener::run_probe(Core& core, Message& message) {
    Node& node = node_of(core);
    const object actor = IdAccess::adopt(message.target);
    const Probe probe = probe_item(*message.target, message);
    discard(node, message);
    if (probe.asker == node.options.id) {
        node.shortener.receive(Answer{probe.ticket}, actor);
    } else {
        node.transmitter.post_with_id(probe.asker, Answer{probe.ticket}, *IdAccess::header(actor));
    }
}

void Shortener::receive(const Answer& answer, const object& actor) {
    if (!actor || !IdAccess::header(actor)->names_actor()) throw ProtocolError("a probe's answer is not an actor");
    const auto asked = proxies_by_ticket_.find(answer.ticket);
    if (asked == proxies_by_ticket_.end()) return;
    Header& proxy = *asked->second;
    proxies_by_ticket_.erase(asked);
    node_.tracer.touch(proxy);
    Import& import = *proxy.import;
    import.ticket = 0;

    const Route route = import.route;
    if (route == Route::probing && import.used) {
        node_.stats.add(Stat::routes_fenced);
        retain(proxy);
        return send_probe(proxy, Route::fencing, proxy);
    }
    import.route = Route::shortened;
    if (route != Route::retiring) {
        node_.stats.add(Stat::routes_shortened);
        import.shortcut = IdAccess::header(actor);
        retain(*import.shortcut);
        node_.router.flush(std::exchange(import.held, {}), proxy);
    }
    if (route != Route::probing) release(proxy);
}

}  // namespace mosaic::detail
