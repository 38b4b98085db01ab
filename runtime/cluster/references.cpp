#include "runtime/cluster/references.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// A proxy passes on at most this fraction of one export's weight, so that it can serve many nodes before it runs out.
constexpr std::uint32_t shares_per_export = 1024;

/// A proxy that has merged more exports' weight than this returns the surplus.
constexpr std::uint64_t hoarded_exports = 64;

bool is_stream_key(std::uint64_t key) noexcept { return (key & stream_key_bit) != 0; }
std::uint64_t ordinal_of(std::uint64_t key) noexcept { return key & ~stream_key_bit; }

}  // namespace

References::References(Node& node) : node_(node), by_name_(node.pages), created_by_(node.options.nodes) {
    imports_.open(node.pages, sizeof(Import));
}

void References::export_weight(Header& header, std::uint32_t weight) {
    if (ledger_.add(header, weight)) node_.stats.add(Stat::weight_spilled);
    node_.stats.add(Stat::weight_exported, weight);
}

WireId References::export_id(Header* header, NodeId peer) {
    if (header == nullptr) return {};
    if (header->is_proxy()) return export_proxy(*header, peer);
    export_weight(*header, node_.options.export_weight);
    return {header->name(), 0, node_.options.export_weight, header->names_actor()};
}

WireId References::export_proxy(Header& proxy, NodeId peer) {
    WireId id{proxy.name(), 0, 0, proxy.names_actor()};
    // An ID that goes home needs no weight: the proxy's own can only follow it on the same link.
    if (proxy.home == peer) return id;

    if (node_.losses.has(proxy.home)) [[unlikely]] {
        // Nobody keeps its account any more.
        id.weight = 1;
        return id;
    }

    Import& import = *proxy.import;
    if (import.weight >= 2) {
        const std::uint32_t share = std::max<std::uint32_t>(1, node_.options.export_weight / shares_per_export);
        id.weight = static_cast<std::uint32_t>(std::min<std::uint64_t>(import.weight / 2, share));
        import.weight -= id.weight;
        return id;
    }

    // The weight cannot be split. A fresh stream, connected to the proxy, goes along in its place.
    node_.stats.add(Stat::weight_exhausted);
    Header& pin = new_stream(node_);
    pin.kind = Kind::bound_stream;
    pin.forward = &proxy;
    retain(proxy);
    export_weight(pin, pin_weight);
    id.pin = pin.key;
    acquire(proxy);
    return id;
}

object References::import_id(const WireId& id, NodeId peer) {
    if (id.name.key == 0) {
        if (id != WireId{}) throw ProtocolError("a nil ID carries a node or weight");
        return {};
    }
    if (id.name.home >= node_.options.nodes || id.name.origin >= node_.options.nodes) {
        throw ProtocolError("an ID names a node that does not exist");
    }
    if (id.name.home != node_.options.id) return IdAccess::share(import_proxy(id, peer));

    if (id.weight != 0 || id.pin != 0) throw ProtocolError("an ID carries weight to its own home");
    Header& header = find_addressee({id.name.key, id.name.origin}, peer);
    if (header.names_actor() != id.is_actor) throw ProtocolError("an ID confuses an actor with a stream");
    node_.stats.add(Stat::ids_came_home);
    return IdAccess::share(header);
}

Header& References::import_proxy(const WireId& id, NodeId peer) {
    if ((id.weight == 0) == (id.pin == 0)) throw ProtocolError("an ID must carry either weight or a pin");
    if (id.weight > node_.options.export_weight) throw ProtocolError("an ID carries more than one export's weight");
    if (id.name.origin != id.name.home && id.is_actor == is_stream_key(id.name.key)) {
        throw ProtocolError("an ID confuses an actor with a stream");
    }
    if (id.name.origin == node_.options.id && ordinal_of(id.name.key) > node_.transmitter.created_on(id.name.home)) {
        throw ProtocolError("an ID names an actor that this node has not created");
    }
    const Kind kind = id.is_actor ? Kind::actor_proxy : Kind::stream_proxy;
    Header* const known = by_name_.find(id.name);
    const bool is_new = known == nullptr;
    Header& proxy = is_new ? open_proxy(id.name, kind) : *known;
    if (proxy.kind != kind) throw ProtocolError("an ID confuses an actor with a stream");
    if (node_.cluster_trace.marks_arrivals()) node_.tracer.touch(proxy);
    if (node_.losses.any()) [[unlikely]]
        node_.shortener.distrust_if_unmarked(proxy);

    if (id.pin == 0) {
        node_.recount.note_arrival(id.name, id.weight, peer);
        merge_weight(proxy, id.weight);
        return proxy;
    }
    node_.recount.note_arrival({id.pin, peer, peer}, pin_weight, peer);
    if (is_new && !node_.losses.has(proxy.home)) {
        proxy.import->pin = id.pin;
        proxy.import->pin_home = peer;
        acquire(proxy);
    } else {
        release_pin(id.pin, peer);
    }
    return proxy;
}

Header& References::open_proxy(const Name& name, Kind kind) {
    auto* const import = ::new (imports_.allocate(sizeof(Import))) Import;
    Header& proxy = node_.headers.allocate(kind, name);
    proxy.import = import;
    by_name_.add(proxy);
    if (node_.cluster_trace.marks_arrivals()) node_.tracer.note_new_proxy(proxy);
    node_.stats.add(Stat::proxies_live);
    return proxy;
}

Header& References::open_creator_proxy(const Name& name) {
    Header& proxy = open_proxy(name, is_stream_key(name.key) ? Kind::stream_proxy : Kind::actor_proxy);
    proxy.import->weight = node_.options.export_weight;
    retain(proxy);
    return proxy;
}

object References::id_on_lost_node(const Name& name, bool is_actor) {
    Header* const known = by_name_.find(name);
    return IdAccess::share(known != nullptr ? *known
                                            : open_proxy(name, is_actor ? Kind::actor_proxy : Kind::stream_proxy));
}

void References::close_proxy(Header& proxy) {
    node_.transmitter.post(proxy.home, Release{target_of(proxy), proxy.import->weight});
    imports_.free(proxy.import, sizeof(Import));
    node_.stats.subtract(Stat::proxies_live);
}

void References::merge_weight(Header& proxy, std::uint64_t weight) {
    std::uint64_t& total = proxy.import->weight;
    total += weight;
    const std::uint64_t kept = node_.options.export_weight;
    if (total <= hoarded_exports * kept) return;
    node_.transmitter.post(proxy.home, Release{target_of(proxy), std::exchange(total, kept) - kept});
}

void References::acquire(Header& proxy) {
    if (std::exchange(proxy.import->acquiring, true)) return;
    retain(proxy);
    node_.transmitter.post(proxy.home, Acquire{target_of(proxy)});
}

void References::release_pin(std::uint64_t pin, NodeId home) {
    node_.transmitter.post(home, Release{{pin, home}, pin_weight});
}

bool References::is_latest_creation(const Header& created) const noexcept {
    return ordinal_of(created.key) == created_by_[created.origin];
}

Header* References::find_local(const Target& target) const {
    const NodeId here = node_.options.id;
    if (target.origin == here) return node_.headers.find(target.key);
    return by_name_.find({target.key, here, target.origin});
}

Header& References::find_exported(const Target& target, NodeId peer) {
    if (Header* const header = find_local(target)) {
        if (header->counter < weight_unit) throw ProtocolError("it names an object of which no node holds weight");
        return *header;
    }
    // The creator's own mention cannot overtake the creation, but a third node's can.
    const bool may_be_on_its_way = target.origin != node_.options.id && target.origin != peer &&
                                   target.origin < node_.options.nodes &&
                                   ordinal_of(target.key) > created_by_[target.origin];
    if (!may_be_on_its_way) throw ProtocolError("it names an object that does not exist: a stale or forged ID");
    node_.stats.add(Stat::actors_expected);
    Header& header = expect_object({target.key, node_.options.id, target.origin});
    node_.recount.note_expected(header.name());
    if (node_.losses.has(target.origin)) fail_unborn(header);
    return header;
}

Header& References::find_addressee(const Target& target, NodeId peer) {
    Header& header = find_exported(target, peer);
    if (node_.cluster_trace.marks_arrivals()) node_.tracer.touch(header);
    return header;
}

void References::fail_unborn(Header& header) {
    if (header.kind != Kind::expected) {
        static_cast<void>(node_.router.connect(header, node_.losses.tombstone(header.origin)));
        return;
    }
    const MessageRing early = header.buffer;
    node_.failures.entomb(header, Losses::failure_of(header.origin));
    node_.router.flush(early, header);
}

void References::note_loss(NodeId lost) {
    std::vector<object> affected;
    by_name_.for_each([&](Header& header) {
        const bool is_unborn = !header.is_proxy() && header.origin == lost &&
                               (header.kind == Kind::expected || ordinal_of(header.key) > created_by_[lost]);
        if (is_unborn || (header.home == lost && header.import->acquiring)) affected.push_back(IdAccess::share(header));
    });
    for (const object& id : affected) {
        Header& header = *IdAccess::header(id);
        if (header.is_proxy()) {
            end_acquiring(header);
        } else {
            fail_unborn(header);
        }
    }
}

Header& References::expect_object(const Name& name) {
    Header& header = node_.headers.allocate(is_stream_key(name.key) ? Kind::open_stream : Kind::expected, name);
    header.buffer = {};
    if (header.kind == Kind::open_stream) node_.stats.add(Stat::streams_live);
    by_name_.add(header);
    export_weight(header, node_.options.export_weight);
    return header;
}

Header& References::accept_creation(std::uint64_t key, NodeId peer) {
    if (ordinal_of(key) != created_by_[peer] + 1) throw ProtocolError("it creates actors out of order");
    ++created_by_[peer];
    Header* const expected = find_local({key, peer});
    node_.recount.note_creation({key, node_.options.id, peer}, expected != nullptr, peer);
    if (expected == nullptr) return expect_object({key, node_.options.id, peer});
    if (expected->counter < weight_unit) throw ProtocolError("a new actor's weight came back before it was created");
    return *expected;
}

void References::receive(const Release& release, NodeId peer) {
    Header& header = find_exported(release.target, peer);
    if (release.weight == 0 || !take_back(header, release.weight)) {
        throw ProtocolError(fmt::format("it returns weight {} of an object that has {} out", release.weight,
                                        ledger_.outstanding(header)));
    }
    node_.recount.note_arrival(header.name(), release.weight, peer);
}

bool References::take_back(Header& header, std::uint64_t weight) {
    if (!ledger_.subtract(header, weight)) return false;
    node_.stats.add(Stat::weight_returned, weight);
    weight_returned_ = true;
    if (header.counter == 0) node_.reclaimer.add(header);
    return true;
}

void References::receive(const Acquire& acquire, NodeId peer) {
    export_weight(find_exported(acquire.target, peer), node_.options.export_weight);
    node_.transmitter.post(peer, Grant{acquire.target});
}

void References::receive(const Grant& grant, NodeId peer) {
    Header* const proxy = by_name_.find({grant.target.key, peer, grant.target.origin});
    if (proxy == nullptr || !proxy->import->acquiring) {
        throw ProtocolError("it grants weight that nobody asked for");
    }
    node_.recount.note_arrival(proxy->name(), node_.options.export_weight, peer);
    end_acquiring(*proxy);
}

void References::end_acquiring(Header& proxy) {
    Import& import = *proxy.import;
    import.acquiring = false;
    merge_weight(proxy, node_.options.export_weight);
    if (import.pin != 0) release_pin(std::exchange(import.pin, 0), import.pin_home);
    detail::release(proxy);
}

}  // namespace mosaic::detail
