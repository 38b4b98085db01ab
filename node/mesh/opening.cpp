// How a wire becomes one of the mesh's links.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "node/mesh/mesh.hpp"

namespace mosaic::detail {
namespace {

/// Beyond a dial and an accept for each node, so that stray clients cost bounded memory and descriptors.
constexpr std::size_t spare_openings = 128;
constexpr std::size_t max_strangers_reported = 10;
constexpr Duration peer_redial_interval = std::chrono::milliseconds(100);

}  // namespace

void Mesh::set_place(NodeId peer, const Place& place) {
    peers_[peer].place = place;
    if (!peers_[peer].unsent.empty()) dial(peer);
}

void Mesh::dial(NodeId peer) {
    Peer& state = peers_[peer];
    if (state.state != State::unlinked || !state.place) return;
    state.state = State::dialling;
    open_dial(peer, *state.place);
}

void Mesh::open_dial(NodeId peer, const Place& place) {
    const std::shared_ptr<Wire> wire = transport_.dial(place);
    openings_.push_back({wire, Handshake(credentials_, *wire, transport_.random_token(), peer, place.incarnation),
                         host_.now() + handshake_timeout});
    wire->flush();
}

void Mesh::make_room_for_opening() {
    if (openings_.size() < (2 * peers_.size()) + spare_openings) return;
    // A scan of the port says nothing valid, and so cannot push out a node that is halfway in.
    auto oldest = std::ranges::find_if(openings_, &Handshake::awaits_hello, &Opening::handshake);
    if (oldest == openings_.end())
        oldest = std::ranges::find_if_not(openings_, &Handshake::is_dialer, &Opening::handshake);
    discard(oldest);
}

void Mesh::on_accepted(std::shared_ptr<Wire> wire) {
    make_room_for_opening();
    const Handshake handshake(credentials_, *wire, transport_.random_token());
    openings_.push_back({std::move(wire), handshake, host_.now() + handshake_timeout});
}

void Mesh::advance(Openings::iterator opening) {
    Wire& wire = *opening->wire;
    if (opening->handshake.is_dialer() && !wire.broken) peers_[opening->handshake.peer()].silent_beats = 0;
    try {
        for (;;) {
            const auto frame = first_frame(wire.input.bytes(), max_handshake_frame_bytes);
            if (frame.empty()) break;
            const std::optional<Control> control = read_control(frame);
            wire.input.consume(frame.size());
            if (!control) throw ProtocolError("it sends messages before the handshake");
            if (const auto* const refusal = std::get_if<Refusal>(&*control)) {
                return give_up(opening, Loss::refused, refusal->reason);
            }
            switch (opening->handshake.receive(*control)) {
            case Handshake::Progress::continuing: wire.flush(); break;
            case Handshake::Progress::dialer_proven: return admit(opening);
            case Handshake::Progress::welcomed: return link(opening);
            case Handshake::Progress::crossed: return std::exchange(opening->wire, nullptr)->close();
            }
        }
    } catch (const ProtocolError& error) {
        write_frame(Refusal{error.what()}, wire.output);
        wire.flush();
        return give_up(opening, Loss::refused, error.what());
    }
    if (wire.broken) on_broken(opening, *wire.broken);
}

void Mesh::on_broken(Openings::iterator opening, std::string reason) {
    if (opening->wire->is_refused) return give_up(opening, Loss::refused, reason);
    const NodeId peer = opening->handshake.peer();
    // A peer that is flooded with stray clients hangs up on some that are not. Dialling node 0 again is up to the
    // member.
    if (!opening->wire->may_be_alive || !opening->handshake.awaits_challenge() || peer == 0) {
        return give_up(opening, Loss::unreachable, reason);
    }
    discard(opening);
    peers_[peer].dial_failure = std::move(reason);
    redials_.push_back({.peer = peer, .due = host_.now() + peer_redial_interval});
}

void Mesh::admit(Openings::iterator opening) {
    const NodeId peer = opening->handshake.peer();
    const State state = peers_[peer].state;
    if (state == State::lost) throw ProtocolError(fmt::format("node {} was lost, and stays out", peer));
    if (state == State::linked && credentials_.node == 0) {
        throw ProtocolError(fmt::format("a node {} has joined already", peer));
    }
    const bool crossed = state == State::linked || (state == State::dialling && credentials_.node > peer);
    opening->handshake.welcome(crossed);
    if (!crossed) return link(opening);
    ++counts_.crossed_dials;
    opening->wire->flush();
    discard(opening);
}

void Mesh::link(Openings::iterator opening) {
    const NodeId peer = opening->handshake.peer();
    Peer& state = peers_[peer];
    state.state = State::linked;
    state.wire = std::move(opening->wire);
    openings_.erase(opening);
    discard_dial(peer);

    peer_by_wire_.emplace(state.wire.get(), peer);
    ++counts_.links;
    state.wire->output.append(state.unsent.bytes());
    state.unsent = ByteBuffer();
    state.wire->flush();
    events_.on_linked(peer, *state.wire);
    if (state.wire) scan(peer);
}

void Mesh::give_up(Openings::iterator opening, Loss loss, std::string_view reason) {
    const bool is_dialer = opening->handshake.is_dialer();
    const NodeId peer = opening->handshake.peer();
    if (!is_dialer && loss == Loss::refused && strangers_reported_++ < max_strangers_reported) {
        host_.report(fmt::format("node {} refused a connection from {}: {}", credentials_.node,
                                 opening->wire->remote_host(), reason));
    }
    discard(opening);
    if (is_dialer) lose(peer, loss, reason);
}

void Mesh::discard(Openings::iterator opening) {
    if (opening->wire) opening->wire->close();
    openings_.erase(opening);
}

void Mesh::discard_dial(NodeId peer) {
    const auto own_dial = std::ranges::find_if(
        openings_, [&](const Opening& each) { return each.handshake.is_dialer() && each.handshake.peer() == peer; });
    if (own_dial != openings_.end()) discard(own_dial);
}

void Mesh::expire(Instant now) {
    for (; !redials_.empty() && redials_.front().due <= now; redials_.pop_front()) {
        const Peer& state = peers_[redials_.front().peer];
        if (state.state == State::dialling && state.place) open_dial(redials_.front().peer, *state.place);
    }
    while (!openings_.empty() && openings_.front().deadline <= now) {
        const Handshake& handshake = openings_.front().handshake;
        if (!handshake.is_dialer() || handshake.peer() == 0) {
            give_up(openings_.begin(), Loss::unreachable, "the handshake timed out");
            continue;
        }
        // How long a member may take to answer is for the node timeout to say.
        openings_.front().deadline = now + handshake_timeout;
        openings_.splice(openings_.end(), openings_, openings_.begin());
    }
}

Instant Mesh::next_deadline() const noexcept {
    return std::min({next_beat_, openings_.empty() ? never : openings_.front().deadline,
                     redials_.empty() ? never : redials_.front().due});
}

}  // namespace mosaic::detail
