// The links that are up. opening.cpp has how they come to be, and heartbeats.cpp how silence ends them.
#include "node/mesh/mesh.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace mosaic::detail {

Mesh::Mesh(Credentials credentials, Transport& transport, Host& host, MeshEvents& events)
    : credentials_(std::move(credentials)),
      transport_(transport),
      host_(host),
      events_(events),
      peers_(credentials_.terms.nodes) {
    transport_.events = this;
    if (beat_interval() != Duration::zero()) next_beat_ = host_.now() + beat_interval();
}

ByteBuffer* Mesh::output_to(NodeId peer) {
    Peer& state = peers_[peer];
    if (state.state == State::lost) return nullptr;
    return state.wire ? &state.wire->output : &state.unsent;
}

void Mesh::push(NodeId peer) {
    if (const auto& wire = peers_[peer].wire) {
        wire->flush();
    } else {
        dial(peer);
    }
}

std::size_t Mesh::send(NodeId peer, const BatchView& batch) {
    std::size_t written = 0;
    if (ByteBuffer* const output = output_to(peer)) {
        const std::size_t before = output->size();
        write_frames(batch, *output, frame_limits);
        written = output->size() - before;
    }
    push(peer);
    return written;
}

void Mesh::send(NodeId peer, const Control& control) {
    if (ByteBuffer* const output = output_to(peer)) write_frame(control, *output);
    push(peer);
}

void Mesh::on_activity(Wire& wire) {
    if (const auto linked = peer_by_wire_.find(&wire); linked != peer_by_wire_.end()) return scan(linked->second);
    const auto opening = std::ranges::find(openings_, &wire, [](const Opening& each) { return each.wire.get(); });
    if (opening != openings_.end()) advance(opening);
}

void Mesh::scan(NodeId peer) {
    Peer& state = peers_[peer];
    state.silent_beats = 0;
    // The events may close the link.
    const std::shared_ptr<Wire> wire = state.wire;
    try {
        while (state.wire) {
            const auto frame = first_frame(wire->input.bytes().subspan(state.scanned), max_frame_bytes);
            if (frame.empty()) break;
            const std::optional<Control> control = read_control(frame);
            if (control && state.scanned == 0) {
                wire->input.consume(frame.size());
            } else {
                state.scanned += frame.size();
                if (!std::exchange(state.listed, true)) with_batches_.push_back(peer);
            }
            if (!control || std::holds_alternative<Heartbeat>(*control)) continue;
            if (const auto* const refusal = std::get_if<Refusal>(&*control)) {
                return lose(peer, Loss::broken,
                            fmt::format("it refused node {}: {}", credentials_.node, refusal->reason));
            }
            events_.on_control(peer, *control);
        }
    } catch (const ProtocolError& error) {
        return refuse(peer, error.what());
    }
    if (!state.wire || !wire->broken) return;
    const bool is_cut_short = wire->input.size() > state.scanned;
    lose(peer, Loss::broken, fmt::format("{}{}", *wire->broken, is_cut_short ? " in the middle of a frame" : ""));
}

void Mesh::deliver(const std::function<void(NodeId, const BatchView&, std::size_t)>& take) {
    delivering_.swap(with_batches_);
    for (const NodeId peer : delivering_) {
        Peer& state = peers_[peer];
        if (!state.wire) continue;
        ByteBuffer& input = state.wire->input;
        const auto frame = first_frame(input.bytes(), max_frame_bytes);
        try {
            // A control frame that came behind a batch reads as an empty one.
            const BatchView batch = reader_.read(frame);
            if (!batch.items.empty() || !batch.ids.empty() || !batch.bytes.empty()) take(peer, batch, frame.size());
        } catch (const ProtocolError& error) {
            refuse(peer, error.what());
            continue;
        }
        input.consume(frame.size());
        state.scanned -= frame.size();
        state.listed = state.scanned != 0;
        if (state.listed) with_batches_.push_back(peer);
    }
    delivering_.clear();
}

void Mesh::refuse(NodeId peer, std::string_view reason) {
    send(peer, Refusal{std::string(reason)});
    lose(peer, Loss::broken, fmt::format("node {} closed the link: {}", credentials_.node, reason));
}

void Mesh::lose(NodeId peer, Loss loss, std::string_view reason) {
    if (loss == Loss::unreachable && peer == 0) {
        peers_[peer].state = State::unlinked;
    } else {
        exclude(peer);
    }
    events_.on_lost(peer, loss, reason);
}

void Mesh::exclude(NodeId peer) {
    Peer& state = peers_[peer];
    discard_dial(peer);
    if (const std::shared_ptr<Wire> wire = std::exchange(state.wire, nullptr)) {
        peer_by_wire_.erase(wire.get());
        wire->close();
    }
    state.state = State::lost;
    state.unsent = ByteBuffer();
}

void Mesh::close_all() {
    while (!openings_.empty()) discard(openings_.begin());
    for (Peer& peer : peers_) {
        if (const std::shared_ptr<Wire> wire = std::exchange(peer.wire, nullptr)) wire->close();
        peer.state = State::lost;
    }
    peer_by_wire_.clear();
    redials_.clear();
    next_beat_ = never;
}

}  // namespace mosaic::detail
