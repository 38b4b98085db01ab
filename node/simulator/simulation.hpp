#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "node/simulator/chance.hpp"
#include "node/simulator/mishaps.hpp"
#include "node/simulator/network.hpp"
#include "node/simulator/timeline.hpp"
#include "node/simulator/traffic.hpp"
#include "runtime/node.hpp"

namespace mosaic::detail {

struct SimulationOptions {
    std::uint64_t seed = 0;
    /// For every node, but for its `id`.
    NodeOptions nodes;
    std::span<const char* const> arguments;
    /// Collect at every scheduler point, whatever the seed.
    bool stress = false;
    /// At most this many crashes and cut links. They need `survives_loss`.
    int mishaps = 0;
};

/// How things stand when the end is declared.
enum class Settlement : std::uint8_t {
    complete,
    /// A trace on some node's clock has only just found garbage, and not all of that is freed yet.
    garbage_pending,
    /// A node has crashed since its last tally, and nobody has noticed.
    loss_pending,
};

/// What surrounds a simulation: the `mosaic` command, or a test.
class Stage {
public:
    /// The program's code is about to run as this node, which is the thread's current one.
    virtual void enter(NodeId node) = 0;
    /// The program is over, and the remaining actors are about to be destroyed.
    virtual void on_teardown(Settlement settlement) = 0;
    /// That node does nothing more, though what it has sent may yet arrive.
    virtual void on_loss(NodeId /*node*/) {}
    virtual void report(std::string_view text) = 0;
    /// `mosaic::exit`.
    [[noreturn]] virtual void exit(int status) = 0;

protected:
    ~Stage() = default;
};

/// A whole cluster in one thread: the production nodes, codec and mesh, on a virtual clock and network. All choices
/// come from the seed. It checks weights as it goes, and that the end comes neither early nor never.
class Simulation {
public:
    Simulation(const Program& program, const SimulationOptions& options, Stage& stage);
    Simulation(const Simulation&) = delete;
    Simulation& operator=(const Simulation&) = delete;
    ~Simulation();

    /// Returns the program's status. Throws `SimulationFault`.
    int run();

    /// Those that have not been lost.
    [[nodiscard]] std::span<Node* const> nodes() const noexcept { return nodes_; }
    [[nodiscard]] const MishapCounts& mishaps() const noexcept { return mishap_counts_; }
    /// Whether a node was lost too late for the program's end to take account of it.
    [[nodiscard]] bool had_late_loss() const noexcept { return had_late_loss_; }
    [[nodiscard]] const Timeline& timeline() const noexcept { return timeline_; }
    [[nodiscard]] const TrafficCounts& traffic() const noexcept { return traffic_.counts(); }
    [[nodiscard]] MeshCounts links() const;

private:
    class Machine;

    void boot(Machine& machine);
    void wake(Machine& machine, Instant when);
    void take_turn(Machine& machine);
    bool run_node(Machine& machine);
    void inflict(const Mishap& mishap);
    void halt(NodeId node, bool is_noticed);
    [[nodiscard]] bool are_losses_absorbed() const;
    void check_end_is_not_early();
    void check_end_is_coming(std::uint64_t progress);
    void check_weights_if_due();

    SimulationOptions options_;
    Stage& stage_;
    Chance chance_;
    Timeline timeline_;
    Network network_;
    Traffic traffic_;
    Mishaps mishaps_;
    MishapCounts mishap_counts_;
    bool had_late_loss_ = false;
    std::vector<std::unique_ptr<Machine>> machines_;
    std::vector<Node*> nodes_;
    std::size_t ended_ = 0;
    bool started_ = false;
    /// Weights mean nothing once the nodes are being torn down or stopped.
    bool winding_up_ = false;
    /// Whether a trace has ever freed something on a node that was quiet.
    bool woke_by_itself_ = false;
    std::uint64_t next_weighing_ = 0;
    std::uint64_t idle_turns_ = 0;
};

}  // namespace mosaic::detail
