#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include <mosaic/detail/core.hpp>
#include <mosaic/detail/program.hpp>

#include "runtime/cluster/inbox.hpp"
#include "runtime/cluster/inquiries.hpp"
#include "runtime/cluster/outbox.hpp"
#include "runtime/cluster/placement.hpp"
#include "runtime/cluster/references.hpp"
#include "runtime/cluster/shortener.hpp"
#include "runtime/cluster/termination.hpp"
#include "runtime/cluster/transmitter.hpp"
#include "runtime/collectors/cluster/cluster_trace.hpp"
#include "runtime/collectors/cluster/trace_leader.hpp"
#include "runtime/collectors/cluster/trace_trigger.hpp"
#include "runtime/collectors/collector.hpp"
#include "runtime/collectors/reclaimer.hpp"
#include "runtime/collectors/survey.hpp"
#include "runtime/collectors/teardown.hpp"
#include "runtime/collectors/tracing/tracer.hpp"
#include "runtime/host.hpp"
#include "runtime/inspection/arrival_watch.hpp"
#include "runtime/loss/custodies.hpp"
#include "runtime/loss/losses.hpp"
#include "runtime/loss/recount.hpp"
#include "runtime/loss/remote_watches.hpp"
#include "runtime/memory/header_pool.hpp"
#include "runtime/memory/page_source.hpp"
#include "runtime/memory/slot_space.hpp"
#include "runtime/objects/router.hpp"
#include "runtime/options.hpp"
#include "runtime/pressure/back_pressure.hpp"
#include "runtime/requests/failures.hpp"
#include "runtime/requests/monitors.hpp"
#include "runtime/requests/notices.hpp"
#include "runtime/requests/replies.hpp"
#include "runtime/scheduling/activations.hpp"
#include "runtime/scheduling/nursery.hpp"
#include "runtime/scheduling/scheduler.hpp"
#include "runtime/scheduling/timers.hpp"
#include "runtime/scheduling/wait_chaser.hpp"
#include "runtime/statistics.hpp"

namespace mosaic::detail {

/// One node's heap, scheduler and protocols. It does no I/O: its host calls `step` and `receive`, and drains `outbox`.
/// Only `outbox`, `interrupted`, `summoned`, `snapshot` and `teardown.has_finished` are open to other threads.
class Node : public Core {
public:
    Node(const Program& linked, const NodeOptions& given, Host& world);
    Node(const Node&) = delete;
    Node& operator=(const Node&) = delete;
    ~Node();

    /// Creates `Main`. For node 0 only.
    void start(std::span<const char* const> arguments);

    /// Runs a few methods and then a bounded step of collection. Returns whether more can be done at once.
    bool step();

    /// When `step` has work again if nothing is received.
    [[nodiscard]] Instant next_deadline() const noexcept;

    /// Takes the next part of what `peer` sent. Throws `ProtocolError`, after which the peer must not be heard again.
    void receive(NodeId peer, const BatchView& batch);

    /// For node 0, with `survives_loss`: the program goes on without `peer`. The other nodes hear of it from here.
    void lose(NodeId peer);

    /// Reports a failure. The program goes on, and ends with status 1.
    void fail(std::string_view text);

    /// Whether it has nothing to run or free just now.
    [[nodiscard]] bool is_idle() noexcept {
        return queue.highest() == nullptr && !reclaimer.has_work() && !survey.has_work() &&
               (!back_pressure.needs_review() || teardown.has_begun());
    }
    /// Whether no method will run here until something is received, a trace finds garbage or a mute ends.
    [[nodiscard]] bool is_quiet() noexcept { return is_idle() && timers.empty() && !trace_leader.is_leading(); }

    [[nodiscard]] StatSnapshot snapshot() const;
    /// Sets `Stat::queue_depth`. A send counts nothing, so this has to look at each page of messages.
    void measure_queues() noexcept;

    const Program& program;
    const NodeOptions options;
    Host& host;
    Pace pace;
    Statistics stats{program.classes.size(), options.nodes};
    /// Ends the current run of methods early, after the one in progress.
    std::atomic<bool> interrupted = false;
    /// Has the next scheduler point call `Host::attend`.
    std::atomic<bool> summoned = false;
    bool failed = false;
    /// The message whose method or constructor is running, while `may_send`.
    const Message* running_message = nullptr;
    /// The class whose destructor is running, for the report of a crash.
    const ClassInfo* finalizing = nullptr;
    /// Set when this node wants the program to end, to the status it should have. The node then does no more.
    std::optional<int> verdict;

    PageSource pages{interrupted};
    HeaderPool headers{pages, options.id};
    SlotSpace slots{pages, program.classes};

    Scheduler scheduler{*this};
    Nursery nursery{*this};
    Activations activations{*this};
    Timers timers{*this};
    WaitChaser chaser{*this};
    BackPressure back_pressure{*this};
    Router router{*this};

    Replies replies{*this};
    Failures failures{*this};
    Monitors monitors{*this};
    Notices notices{*this};

    Reclaimer reclaimer{*this};
    Tracer tracer{*this};
    Collector collector{*this};
    ClusterTrace cluster_trace{*this};
    TraceLeader trace_leader{*this};
    TraceTrigger trace_trigger{*this};
    Survey survey{*this};
    Teardown teardown{*this};

    Outbox outbox{options.nodes};
    Inbox inbox{*this};
    Transmitter transmitter{*this};
    References references{*this};
    Shortener shortener{*this};
    Placement placement{*this};
    Inquiries inquiries{*this};
    Termination termination{*this};

    Losses losses{*this};
    Recount recount{*this};
    Custodies custodies{*this};
    RemoteWatches remote_watches{*this};

    /// It is shown what arrives for as long as an inspection keeps it.
    std::weak_ptr<ArrivalWatch> arrival_watch;

private:
    std::size_t run_methods(std::size_t most_runs);
    void publish_gauges() noexcept;

    bool is_collecting_ = false;
};

/// Makes a node the one that this thread runs, for a scope.
class NodeScope {
public:
    explicit NodeScope(Node& node) noexcept : previous_(std::exchange(current_core, &node)) {}
    NodeScope(const NodeScope&) = delete;
    NodeScope& operator=(const NodeScope&) = delete;
    ~NodeScope() { current_core = previous_; }

private:
    Core* previous_;
};

inline Node& node_of(Core& core) noexcept { return static_cast<Node&>(core); }

/// Null on a thread that is not running a node.
inline Node* current_node() noexcept { return static_cast<Node*>(current_core); }

}  // namespace mosaic::detail
