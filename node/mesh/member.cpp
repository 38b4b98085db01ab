// Forming, running and ending. member_losses.cpp has what a lost link leads to.
#include "node/mesh/member.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "node/mesh/addresses.hpp"

namespace mosaic::detail {
namespace {

std::uint64_t new_incarnation(const Node& node, Transport& transport) {
    if (node.options.id == 0) return 0;
    std::uint64_t incarnation = 0;
    std::memcpy(&incarnation, transport.random_token().data(), sizeof incarnation);
    return incarnation;
}

Terms terms_of(const Node& node, Duration node_timeout) {
    const auto timeout_ms =
        node_timeout == no_timeout ? 0 : std::chrono::ceil<std::chrono::milliseconds>(node_timeout).count();
    return {.fingerprint = node.program.fingerprint,
            .nodes = node.options.nodes,
            .export_weight = node.options.export_weight,
            .node_timeout_ms = static_cast<std::uint32_t>(timeout_ms),
            .survives_loss = node.options.survives_loss};
}

}  // namespace

Member::Member(Node& node, Transport& transport, const Place& coordinator, std::string secret, Duration node_timeout,
               const Joining& joining)
    : node_(node),
      transport_(transport),
      incarnation_(new_incarnation(node, transport)),
      mesh_({terms_of(node, node_timeout), node.options.id, incarnation_, std::move(secret)}, transport, node.host,
            *this),
      deadline_(joining.timeout == no_timeout ? never : node.host.now() + joining.timeout),
      remind_at_(node.host.now() + reminder_pause_) {
    if (is_coordinator()) {
        directory_.places.resize(node.options.nodes);
        directory_.places[0] = coordinator;
        reports_.resize(node.options.nodes);
        start_if_formed();
    } else {
        coordinator_host_ = coordinator.host;
        mesh_.set_place(0, coordinator);
        const auto& [host, port] = joining.advertised;
        mesh_.send(0, Join{{host, port != 0 ? port : transport_.listening_port(), incarnation_}});
    }
}

void Member::send_output() {
    node_.outbox.drain([&](NodeId peer, const BatchView& batch) {
        if (!is_running()) return;
        if (tap != nullptr) tap->on_sent(node_.options.id, peer, batch);
        node_.stats.note_sent(peer, batch.items.size(), mesh_.send(peer, batch));
    });
}

void Member::deliver() {
    if (!has_input()) return;
    for (const NodeId peer : std::exchange(newly_expelled_, {})) node_.lose(peer);
    mesh_.deliver([&](NodeId peer, const BatchView& batch, std::size_t frame_bytes) {
        if (!is_running()) return;
        node_.stats.note_received(peer, batch.items.size(), frame_bytes);
        if (tap != nullptr) tap->on_received(peer, node_.options.id, batch);
        node_.receive(peer, batch);
    });
    exclude_lost_nodes();
}

void Member::on_linked(NodeId peer, const Wire& wire) {
    if (!is_coordinator()) return;
    directory_.places[peer].host = wire.remote_host();
    if (stage_ == Stage::ending) mesh_.send(peer, End{status_});
}

void Member::on_control(NodeId peer, const Control& control) {
    if (is_coordinator()) {
        if (const auto* const join = std::get_if<Join>(&control)) return on_join(peer, *join);
        if (const auto* const request = std::get_if<Stop>(&control)) return on_stop(*request);
        if (const auto* const report = std::get_if<Report>(&control)) return on_report(peer, *report);
        if (const auto* const suspicion = std::get_if<Suspicion>(&control)) return on_suspicion(peer, *suspicion);
    } else if (peer == 0) {
        if (const auto* const expulsion = std::get_if<Expulsion>(&control)) return on_expulsion(*expulsion);
        if (const auto* const directory = std::get_if<Directory>(&control)) return on_directory(*directory);
        if (const auto* const end = std::get_if<End>(&control)) return on_end(*end);
    }
    throw ProtocolError("it sends a frame that is not its to send");
}

void Member::on_join(NodeId peer, const Join& join) {
    Place& place = directory_.places[peer];
    if (place.port != 0 || join.place.port == 0) throw ProtocolError("it joins twice, or without a port");
    if (!join.place.host.empty()) place.host = join.place.host;
    place.port = join.place.port;
    place.incarnation = join.place.incarnation;
    ++joined_;
    start_if_formed();
}

void Member::on_stop(const Stop& request) {
    if (stage_ != Stage::forming) return stop(request.status, request.reason);
    // The node that started first is the first to tire, and only node 0 knows whom it has waited for.
    stop(request.status, fmt::format("{}; these nodes never joined: {}", request.reason, absentees()));
}

void Member::start_if_formed() {
    if (stage_ != Stage::forming || joined_ != directory_.places.size()) return;
    for (NodeId peer = 1; peer < node_.options.nodes; ++peer) mesh_.send(peer, directory_);
    on_directory(directory_);
}

void Member::on_directory(const Directory& directory) {
    if (stage_ != Stage::forming || directory.places.size() != node_.options.nodes) {
        throw ProtocolError("its directory comes twice, or does not list every node");
    }
    const std::string& own_host = directory.places[node_.options.id].host;
    // Node 0 is linked to all already, and never dials.
    for (NodeId peer = 1; !is_coordinator() && peer < node_.options.nodes; ++peer) {
        Place place = directory.places[peer];
        // The hosts are as node 0 sees them, so its loopback is its own host.
        if (is_loopback_host(place.host) && !is_loopback_host(own_host)) place.host = coordinator_host_;
        if (peer != node_.options.id) mesh_.set_place(peer, place);
    }
    neighbours_ = static_cast<std::size_t>(std::ranges::count(directory.places, own_host, &Place::host));
    stage_ = Stage::running;
    deadline_ = never;
}

void Member::stop(int status, const std::string& reason) {
    if (stage_ >= Stage::stopping) return;
    if (!is_coordinator()) {
        stage_ = Stage::stopping;
        deadline_ = node_.host.now() + ending_timeout;
        return mesh_.send(0, Stop{status, reason});
    }
    if (!reason.empty()) node_.host.report(reason);
    begin_ending(status);
    for (NodeId peer = 1; peer < node_.options.nodes; ++peer) {
        if (mesh_.is_linked(peer)) mesh_.send(peer, End{status});
    }
    finish_if_all_reported();
}

void Member::begin_ending(int status) {
    stage_ = Stage::ending;
    status_ = status;
    deadline_ = node_.host.now() + ending_timeout;
    node_.interrupted.store(true, std::memory_order_relaxed);
}

void Member::on_end(const End& end) {
    if (stage_ >= Stage::ending) throw ProtocolError("it ends the program twice");
    begin_ending(end.status);
    // The link stays until node 0 closes it: closing a socket with unread input could destroy the report.
    mesh_.send(0, Report{node_.snapshot()});
}

void Member::on_report(NodeId peer, const Report& report) {
    if (stage_ != Stage::ending || report.figures.size() != node_.snapshot().size()) {
        throw ProtocolError("its report comes before the end, or has the wrong length");
    }
    reports_[peer] = report.figures;
    finish_if_all_reported();
}

void Member::finish_if_all_reported() {
    for (NodeId peer = 1; peer < node_.options.nodes; ++peer) {
        if (mesh_.is_linked(peer) && !reports_[peer]) return;
    }
    finish();
}

void Member::finish() {
    if (is_coordinator()) reports_[0] = node_.snapshot();
    stage_ = Stage::ended;
    deadline_ = redial_at_ = never;
    mesh_.close_all();
}

void Member::give_up(std::string_view reason) {
    node_.host.report(reason);
    begin_ending(status_cluster);
    finish();
}

std::string Member::absentees() const {
    const auto is_absent = [&](std::size_t peer) {
        return peer < directory_.places.size() && directory_.places[peer].port == 0;
    };
    std::string list;
    for (std::size_t peer = 1; peer < directory_.places.size(); ++peer) {
        if (!is_absent(peer)) continue;
        list += fmt::format("{}{}", list.empty() ? "" : ", ", peer);
        if (!is_absent(peer + 1) || !is_absent(peer + 2)) continue;
        while (is_absent(peer + 1)) ++peer;
        list += fmt::format(" to {}", peer);
    }
    return list;
}

void Member::check_deadlines(Instant now) {
    const Duration absence = mesh_.beat(now);
    if (deadline_ != never) deadline_ += absence;
    remind_at_ += absence;
    mesh_.expire(now);
    if (now >= redial_at_) {
        redial_at_ = never;
        mesh_.dial(0);
    }
    if (now < deadline_) return remind_if_due(now);
    const NodeId here = node_.options.id;
    if (stage_ == Stage::ending) {
        finish();
    } else if (stage_ == Stage::stopping) {
        give_up(fmt::format("node {} lost node 0: it does not answer the request to end", here));
    } else if (is_coordinator()) {
        stop(status_cluster, fmt::format("the cluster cannot form: these nodes never joined: {}", absentees()));
    } else if (mesh_.is_linked(0)) {
        stop(status_cluster, fmt::format("the cluster cannot form: node {} has waited too long for the others", here));
    } else {
        give_up(fmt::format("the cluster cannot form: node {} cannot reach node 0: {}", here, dial_failure_));
    }
}

void Member::remind_if_due(Instant now) {
    if (stage_ != Stage::forming || now < remind_at_) return;
    reminder_pause_ *= 2;
    remind_at_ = now + reminder_pause_;
    if (is_coordinator()) {
        node_.host.report(fmt::format("node 0 is still waiting for these nodes: {}", absentees()));
    } else if (!mesh_.is_linked(0)) {
        node_.host.report(fmt::format("node {} is still trying to reach node 0: {}", node_.options.id, dial_failure_));
    }
}

Instant Member::next_deadline() const noexcept {
    return std::min({deadline_, stage_ == Stage::forming ? remind_at_ : never, redial_at_, mesh_.next_deadline()});
}

}  // namespace mosaic::detail
