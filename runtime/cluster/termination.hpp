#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "runtime/cluster/items.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

class Node;

/// Finds the end of the program and takes all nodes through it.
///
/// Node 0 polls in waves. A node answers only when it is quiet, with how much work it has sent and received, so a
/// busy cluster is not polled at all. If all that one wave saw sent, the wave before saw received, then nothing was
/// running or in flight between the two, and nothing ever will be.
class Termination {
public:
    explicit Termination(Node& node);

    /// To be called whenever the node is quiet. Returns whether it has more to do at once.
    bool step();

    [[nodiscard]] Instant next_deadline() const noexcept;

    [[nodiscard]] bool is_about_to_tear_down() const noexcept { return task_ == Task::tear_down; }

    /// On node 0: whether the end has been declared.
    [[nodiscard]] bool is_over() const noexcept { return stage_ >= Stage::tearing_down; }

    /// On node 0: something that tallies do not count may set quiet nodes to work, so those so far prove nothing.
    void distrust_tallies() noexcept;
    void note_loss(NodeId lost) noexcept;

    /// These two throw `ProtocolError`.
    void receive(const Poll& poll, NodeId peer);
    void receive(const Tally& tally, NodeId peer);

private:
    enum class Stage : std::uint8_t { running, collecting, tearing_down, auditing, reporting };

    void perform(Task task);
    void add_tally(const Tally& tally, NodeId node);
    void start_wave(Task task);
    void conclude_wave();
    void enter(Stage stage, Task task);
    void on_quiescence();

    Node& node_;

    // Every node's.
    std::optional<Task> task_;
    bool owes_tally_ = false;

    // Node 0's.
    Stage stage_ = Stage::running;
    bool wave_is_out_ = false;
    std::vector<bool> awaited_;
    std::size_t awaited_count_ = 0;
    Tally wave_;
    /// What the last wave saw received, if it belongs to this stage.
    std::optional<std::uint64_t> received_before_;
    std::uint64_t changes_before_collecting_ = 0;
    bool is_wave_trusted_ = false;
    bool may_audit_ = false;
    Duration wave_gap_{0};
    /// Null until the node is found quiet, from when the gap counts.
    std::optional<Instant> next_wave_;
};

}  // namespace mosaic::detail
