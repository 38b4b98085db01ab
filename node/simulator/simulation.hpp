#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "node/simulator/chance.hpp"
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
};

/// What surrounds a simulation: the `mosaic` command, or a test.
class Stage {
public:
    /// The program's code is about to run as this node, which is the thread's current one.
    virtual void enter(NodeId node) = 0;
    /// The program is over, and the remaining actors are about to be destroyed. Unless `is_settled`, a trace on
    /// some node's clock has only just found garbage, and not all of that is freed yet.
    virtual void on_teardown(bool is_settled) = 0;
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

    [[nodiscard]] std::span<Node* const> nodes() const noexcept { return nodes_; }
    [[nodiscard]] const Timeline& timeline() const noexcept { return timeline_; }
    [[nodiscard]] const TrafficCounts& traffic() const noexcept { return traffic_.counts(); }
    [[nodiscard]] MeshCounts links() const;

private:
    class Machine;

    void boot(Machine& machine);
    void wake(Machine& machine, Instant when);
    void take_turn(Machine& machine);
    bool run_node(Machine& machine);
    void check_end_is_not_early();
    void check_end_is_coming(std::uint64_t progress);
    void check_weights_if_due();

    SimulationOptions options_;
    Stage& stage_;
    Chance chance_;
    Timeline timeline_;
    Network network_;
    Traffic traffic_;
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
