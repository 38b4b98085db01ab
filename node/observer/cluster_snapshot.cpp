#include "node/observer/cluster_snapshot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "node/host/sockets.hpp"
#include "node/observer/node_connection.hpp"

namespace mosaic::detail::observer {
namespace {

/// One target, through the stages of a snapshot.
struct Call {
    Endpoint address;
    /// Known from the start for a `mosaic run`.
    std::optional<std::size_t> node{};
    std::optional<NodeConnection> connection{};
    Duration pause{};
    /// By node: the items that it had sent when it was captured.
    std::vector<std::uint64_t> sent{};
    std::optional<HeapGraph> graph{};
    std::optional<std::string> failure{};
};

/// Takes the calls that have not failed through one stage, side by side.
template <class Stage>
void advance(std::vector<std::unique_ptr<Call>>& calls, Stage stage) {
    std::vector<std::jthread> threads;
    for (const std::unique_ptr<Call>& each : calls) {
        if (each->failure) continue;
        threads.emplace_back([&call = *each, &stage] {
            try {
                stage(call);
                return;
            } catch (const ChannelTimeout&) {
                call.failure = "it does not answer in time; it may be in a long method, or stopped (see --timeout)";
            } catch (const std::exception& error) {
                call.failure = error.what();
            }
            call.connection.reset();
        });
    }
}

/// By node.
std::vector<const Call*> check_one_cluster(const std::vector<std::unique_ptr<Call>>& calls) {
    std::vector<const Call*> by_node;
    const Call* first = nullptr;
    for (const std::unique_ptr<Call>& call : calls) {
        if (!call->connection) continue;
        if (first == nullptr) first = call.get();
        const NodeConnection& own = *call->connection;
        if (own.nodes != first->connection->nodes || own.fingerprint != first->connection->fingerprint) {
            throw UsageError(fmt::format("{} and {} are not nodes of one cluster", format_address(first->address),
                                         format_address(call->address)));
        }
        by_node.resize(own.nodes);
        if (const Call* const twin = std::exchange(by_node[own.node], call.get())) {
            throw UsageError(fmt::format("{} and {} are both node {}", format_address(twin->address),
                                         format_address(call->address), own.node));
        }
    }
    return by_node;
}

void capture(Call& call) {
    const Packet taken = call.connection->ask({PacketKind::snapshot});
    if (taken.numbers.size() != 1 + call.connection->nodes) throw std::runtime_error("its snapshot is malformed");
    call.pause = Duration(taken.numbers.front());
    call.sent.assign(taken.numbers.begin() + 1, taken.numbers.end());
}

void fetch_graph(Call& call, const std::vector<const Call*>& by_node) {
    NodeConnection& connection = *call.connection;
    Packet request{PacketKind::arrivals};
    for (const Call* const peer : by_node) {
        request.numbers.push_back(peer != nullptr && !peer->sent.empty() ? peer->sent[connection.node] : 0);
    }
    const Packet arrivals = connection.ask(request);
    std::string part;
    HeapGraph graph = read_heap_graph([&] {
        part = connection.next_part_of_graph();
        return std::as_bytes(std::span(part));
    });
    for (const std::uint64_t object : arrivals.numbers) {
        if (object >= graph.objects.size() || graph.objects[object].kind == ObjectKind::vacant) continue;
        graph.roots.push_back({static_cast<std::uint32_t>(object), no_label, RootKind::in_transit});
    }
    call.graph = std::move(graph);
}

}  // namespace

ClusterSnapshot take_cluster_snapshot(const Targets& targets, TlsContext& tls, Duration patience) {
    std::vector<std::unique_ptr<Call>> calls;
    for (const Endpoint& address : targets.addresses) {
        calls.push_back(std::make_unique<Call>(address));
        if (targets.run) calls.back()->node = calls.size() - 1;
    }
    advance(calls, [&](Call& call) { call.node = call.connection.emplace(call.address, tls, patience).node; });
    const std::vector<const Call*> by_node = check_one_cluster(calls);
    advance(calls, capture);
    advance(calls, [&](Call& call) { fetch_graph(call, by_node); });

    ClusterSnapshot snapshot;
    snapshot.graphs.resize(by_node.size());
    for (const std::unique_ptr<Call>& call : calls) {
        snapshot.pause = std::max(snapshot.pause, call->pause);
        if (!call->failure) {
            snapshot.graphs[*call->node] = std::move(call->graph);
            continue;
        }
        snapshot.complaints.push_back(fmt::format("cannot inspect {}{}: {}",
                                                  call->node ? fmt::format("node {} at ", *call->node) : "",
                                                  format_address(call->address), *call->failure));
    }
    if (calls.size() < by_node.size()) {
        snapshot.complaints.push_back(
            fmt::format("the cluster has {} nodes, and the addresses name only {}", by_node.size(), calls.size()));
    }
    return snapshot;
}

}  // namespace mosaic::detail::observer
