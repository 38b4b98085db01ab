#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "node/mesh/mesh.hpp"
#include "node/settings/settings.hpp"
#include "runtime/node.hpp"

namespace mosaic::detail {

/// How long the nodes wait for each other at the end.
inline constexpr Duration ending_timeout = std::chrono::seconds(10);

/// The node timeout of a member that neither sends heartbeats nor expects any.
inline constexpr Duration no_timeout = Duration::max();

struct Joining {
    /// How long this node waits for the cluster to form, or `no_timeout`.
    Duration timeout = default_join_timeout;
    /// As in `Settings`.
    Endpoint advertised;
};

/// Is shown each batch as it leaves a node, and just before the other node acts on it.
class BatchTap {
public:
    virtual void on_sent(NodeId from, NodeId to, const BatchView& batch) = 0;
    virtual void on_received(NodeId from, NodeId to, const BatchView& batch) = 0;

protected:
    ~BatchTap() = default;
};

/// A node's part in its cluster: joining, carrying the node's batches, and agreeing on the end. Node 0 decides who is
/// a member and when the program is over. One thread at a time may use it, and only `deliver` needs the node's own.
class Member final : private MeshEvents {
public:
    /// A link that is silent for `node_timeout`, rounded up to milliseconds, is lost.
    Member(Node& node, Transport& transport, const Place& coordinator, std::string secret,
           Duration node_timeout = no_timeout, const Joining& joining = {});

    /// Whether methods may run: all have joined, and nobody here has asked for the end or heard of it.
    [[nodiscard]] bool is_running() const noexcept { return stage_ == Stage::running; }

    /// Sends what the outbox holds.
    void send_output();
    [[nodiscard]] bool has_input() const noexcept {
        return is_running() && (mesh_.has_batches() || !newly_expelled_.empty());
    }
    /// Gives the node a bounded part of what has come, and on node 0 the news of expulsions.
    void deliver();

    void check_deadlines(Instant now);
    [[nodiscard]] Instant next_deadline() const noexcept;

    /// Asks for the end of the program. The first request to reach node 0 decides the status.
    void stop(int status, const std::string& reason = {});

    /// The status to exit with, once this node has done all it has to.
    [[nodiscard]] std::optional<int> outcome() const noexcept {
        return stage_ == Stage::ended ? std::optional(status_) : std::nullopt;
    }

    /// On node 0, at the end: the final figures of each node that could send them.
    [[nodiscard]] const std::vector<std::optional<StatSnapshot>>& reports() const noexcept { return reports_; }

    /// How many nodes share this one's host, itself included.
    [[nodiscard]] std::size_t neighbours() const noexcept { return neighbours_; }

    [[nodiscard]] Mesh& mesh() noexcept { return mesh_; }

    BatchTap* tap = nullptr;

private:
    enum class Stage : std::uint8_t { forming, running, stopping, ending, ended };

    void on_linked(NodeId peer, const Wire& wire) override;
    void on_control(NodeId peer, const Control& control) override;
    void on_lost(NodeId peer, Loss loss, std::string_view reason) override;

    void on_join(NodeId peer, const Join& join);
    void on_stop(const Stop& request);
    void on_directory(const Directory& directory);
    void on_report(NodeId peer, const Report& report);
    void on_end(const End& end);
    void on_suspicion(NodeId reporter, const Suspicion& suspicion);
    void on_expulsion(const Expulsion& expulsion);
    void on_lost_coordinator(Loss loss, std::string_view reason);
    void expel(NodeId peer, const std::string& reason);
    void exclude_lost_nodes();
    void start_if_formed();
    void remind_if_due(Instant now);
    void begin_ending(int status);
    void finish_if_all_reported();
    void finish();
    void give_up(std::string_view reason);
    [[nodiscard]] std::string absentees() const;
    [[nodiscard]] bool is_coordinator() const noexcept { return node_.options.id == 0; }

    Node& node_;
    Transport& transport_;
    std::uint64_t incarnation_;
    Mesh mesh_;
    Stage stage_ = Stage::forming;
    int status_ = 0;
    Instant deadline_;
    /// A node that waits for longer than is usual says what for.
    Duration reminder_pause_ = default_join_timeout;
    Instant remind_at_;
    std::size_t neighbours_ = 1;
    /// How many of the node's losses have had their links closed.
    std::size_t losses_excluded_ = 0;

    // On the other nodes.
    std::string coordinator_host_;
    Instant redial_at_ = never;
    Duration redial_pause_{};
    std::string dial_failure_ = "it does not answer";

    // On node 0. A port of zero marks a node that has not joined.
    Directory directory_;
    std::size_t joined_ = 1;
    /// Out of the cluster, though the node does not know yet: it can be told only on its own thread.
    std::vector<NodeId> newly_expelled_;
    std::vector<std::optional<StatSnapshot>> reports_;
};

}  // namespace mosaic::detail
