#pragma once

#include <tsl/robin_map.h>

#include <cstdint>
#include <vector>

#include <mosaic/detail/argument_io.hpp>
#include <mosaic/detail/program.hpp>

#include "runtime/cluster/import.hpp"
#include "runtime/cluster/items.hpp"
#include "runtime/memory/hash_by_name.hpp"

namespace mosaic::detail {

class Node;

/// Gives the proxy of a remote stream a direct route to the stream's actor, without letting a message overtake an
/// earlier one. A probe travels like any message, so its answer proves that all that left before it has arrived.
class Shortener {
public:
    explicit Shortener(Node& node) noexcept : node_(node) {}

    /// Takes a message for a stream's proxy that has no shortcut.
    [[nodiscard]] bool pass(Header& proxy, Message& message, int priority, const ArgumentSize& size);

    /// Only a node's own sends start a probe. If forwarding did, a chain of n streams would carry n² of them.
    void note_own_send(Header& proxy) noexcept;

    /// For an unreferenced proxy. Returns false if it has to live a little longer.
    [[nodiscard]] bool retire(Header& proxy);

    /// These two throw `ProtocolError`.
    void receive(const Probe& probe, NodeId peer);
    void receive(const Answer& answer, const object& actor);

    /// After a loss, which may have swallowed any probe.
    void probe_again();

    /// For a proxy that is imported after a loss. If only garbage held it, its actor may have been swept though the
    /// stream is alive, as the marks of a trace do not get through a lost node.
    void distrust_if_unmarked(Header& proxy);
    /// For a node that leaves a cluster-wide pass, and with it the marks that would tell. Others may yet sweep.
    void doubt_unmarked();
    /// Use shows that a proxy is alive, as it would have marked it.
    void note_shortcut_taken(Header& proxy) const noexcept {
        proxy.import->used = true;
        if (!doubted_.empty()) proxy.found_by_trace = false;
    }
    void confirm_doubts() noexcept { doubted_.clear(); }
    void drop_doubts();

    /// The item that takes a probe's message on to the home of `proxy`.
    static Probe probe_item(const Header& proxy, Message& message);

    /// Whether a proxy that `mosaic::collect` has marked is being kept alive until a probe is answered.
    [[nodiscard]] bool holds_surveyed_proxy() const;

    static const MethodInfo probe_method;

private:
    static void run_probe(Core& core, Message& message);
    void send_probe(Header& proxy, Route next, const Header& by_way_of);
    void pass_probe(Header& target, std::uint64_t ticket, NodeId asker);

    Node& node_;
    tsl::robin_map<std::uint64_t, Header*, HashTicket> proxies_by_ticket_;
    std::uint64_t last_ticket_ = 0;
    /// Proxies that count as found by a trace, until it turns out not to sweep.
    std::vector<Name> doubted_;
};

}  // namespace mosaic::detail
