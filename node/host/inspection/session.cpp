#include "node/host/inspection/session.hpp"

#include <memory>
#include <optional>
#include <thread>

#include "node/host/inspection/snapshot_process.hpp"
#include "node/host/sockets.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

/// For any one step. A client that is still there gives up much sooner by itself.
constexpr Duration session_patience = 10min;
/// How often a session that waits looks whether its client has gone, or shows that it is at work.
constexpr Duration session_beat = 50ms;
/// Enough for the snapshot of a client that has just gone to be cleared away.
constexpr Duration wait_for_snapshot_turn = 1s;
constexpr Duration wait_between_tries = 1ms;

class Session {
public:
    Session(InspectedNode& inspected, Channel& channel)
        : inspected_(inspected), node_(inspected.node), channel_(channel) {}

    void greet(const Packet& hello) {
        if (hello.kind != PacketKind::hello || hello.numbers != std::vector{inspection_version}) {
            throw std::runtime_error("the program and this command were built by different versions of mosaic");
        }
        send({PacketKind::hello, {node_.options.id, node_.options.nodes}, node_.program.fingerprint});
    }

    void answer_next() {
        const PacketKind kind = receive().kind;
        if (kind == PacketKind::figures) return send({PacketKind::figures, {}, inspected_.figures()});
        if (kind != PacketKind::snapshot) throw std::runtime_error("the request is out of turn");
        send_snapshot();
        send({PacketKind::end_of_graph});
    }

private:
    void send(const Packet& packet) { channel_.send(packet, from_now(session_patience)); }
    Packet receive() { return channel_.receive(from_now(session_patience)); }

    /// Runs `attempt` at the node's scheduler points until it returns true.
    void keep_trying(const std::function<bool()>& attempt) {
        const Instant deadline = from_now(session_patience);
        for (bool is_done = false;;) {
            const bool ran = inspected_.errands.run([&] { is_done = attempt(); }, session_beat);
            if (is_done) return;
            if (channel_.has_news() || from_now({}) > deadline) throw std::runtime_error("the node was too slow");
            if (ran) std::this_thread::sleep_for(wait_between_tries);
        }
    }

    void send_snapshot() {
        const std::unique_lock turn(inspected_.snapshot_turn, wait_for_snapshot_turn);
        if (!turn) throw std::runtime_error("another inspection is under way");
        std::optional<SnapshotProcess> process;
        std::shared_ptr<ArrivalWatch> watch;
        Packet taken{PacketKind::snapshot};
        keep_trying([&] {
            const Instant start = from_now({});
            process.emplace(node_);
            node_.arrival_watch = watch = std::make_shared<ArrivalWatch>(node_);
            taken.numbers.push_back(static_cast<std::uint64_t>((from_now({}) - start).count()));
            for (NodeId peer = 0; peer < node_.options.nodes; ++peer) {
                taken.numbers.push_back(node_.transmitter.work_sent_to(peer));
            }
            return true;
        });
        send(taken);

        await_arrivals(receive());
        const std::vector<std::uint32_t> named = std::exchange(watch, nullptr)->named_objects();
        send({PacketKind::arrivals, {named.begin(), named.end()}});

        while (std::optional<std::string> part = process->read(from_now(session_beat))) {
            if (!part->empty() || process->has_worked()) send({PacketKind::graph, {}, std::move(*part)});
            if (channel_.has_news()) throw std::runtime_error("the snapshot was too slow");
        }
    }

    /// When it returns, the node's thread has let go of the watch.
    void await_arrivals(const Packet& request) {
        if (request.kind != PacketKind::arrivals || request.numbers.size() != node_.options.nodes) {
            throw std::runtime_error("the request is out of turn");
        }
        // Nothing arrives at a lone node, so it never looks at the watch.
        if (node_.options.nodes == 1) return;
        keep_trying([&] {
            for (NodeId peer = 0; peer < node_.options.nodes; ++peer) {
                if (node_.inbox.work_received_from(peer) < request.numbers[peer] && !node_.losses.has(peer))
                    return false;
            }
            node_.arrival_watch.reset();
            return true;
        });
    }

    InspectedNode& inspected_;
    Node& node_;
    Channel& channel_;
};

}  // namespace

void serve_session(InspectedNode& inspected, Channel& channel, const Packet& hello) {
    Session session(inspected, channel);
    session.greet(hello);
    for (;;) session.answer_next();
}

}  // namespace mosaic::detail
