#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "node/mesh/handshake.hpp"
#include "node/mesh/wire.hpp"
#include "proto/codec.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

/// How long a new wire may take to become a link.
inline constexpr Duration handshake_timeout = std::chrono::seconds(30);

enum class Loss : std::uint8_t {
    unreachable,  ///< Nothing answered the dial. Node 0 may be dialled again.
    refused,      ///< One end refused the other.
    broken,       ///< The link was up.
};

class MeshEvents {
public:
    virtual void on_linked(NodeId peer, const Wire& wire) = 0;
    /// Throws `ProtocolError` to refuse the peer.
    virtual void on_control(NodeId peer, const Control& control) = 0;
    virtual void on_lost(NodeId peer, Loss loss, std::string_view reason) = 0;

protected:
    ~MeshEvents() = default;
};

struct MeshCounts {
    std::uint64_t links = 0;
    std::uint64_t crossed_dials = 0;
};

/// A node's links to the others. It opens one when it is first needed, and holds frames back until it is up.
/// One thread at a time may use it.
class Mesh final : private WireEvents {
public:
    Mesh(Credentials credentials, Transport& transport, Host& host, MeshEvents& events);
    Mesh(const Mesh&) = delete;
    Mesh& operator=(const Mesh&) = delete;
    ~Mesh() { close_all(); }

    /// Dials at once if frames are waiting for that node.
    void set_place(NodeId peer, const Place& place);
    /// Does nothing if the link is up, being opened or lost, or the place is unknown.
    void dial(NodeId peer);

    /// Frames to a lost node are dropped. Returns the size of the batch's frames.
    std::size_t send(NodeId peer, const BatchView& batch);
    void send(NodeId peer, const Control& control);

    [[nodiscard]] bool has_batches() const noexcept { return !with_batches_.empty(); }
    /// Hands over one batch from each link that has any, with the size of its frame. `take` throws `ProtocolError` to
    /// refuse the peer.
    void deliver(const std::function<void(NodeId, const BatchView&, std::size_t)>& take);

    /// Closes the link for good, or sees that there never is one. No event follows.
    void exclude(NodeId peer);

    /// If a beat is due, sends heartbeats and loses the links that have been silent for too long. Returns how overdue
    /// the beat was, which is time that this process did not run and must not hold against others.
    Duration beat(Instant now);
    /// Gives up the handshakes that have taken too long, and repeats the dials that are due.
    void expire(Instant now);
    [[nodiscard]] Instant next_deadline() const noexcept;

    [[nodiscard]] bool is_linked(NodeId peer) const noexcept { return peers_[peer].wire != nullptr; }
    [[nodiscard]] const MeshCounts& counts() const noexcept { return counts_; }
    void close_all();

    FrameLimits frame_limits;

private:
    enum class State : std::uint8_t { unlinked, dialling, linked, lost };

    struct Peer {
        State state = State::unlinked;
        std::optional<Place> place;
        /// Set while linked.
        std::shared_ptr<Wire> wire;
        /// Frames that wait for the link.
        ByteBuffer unsent;
        /// How much of the wire's input is whole frames whose controls have been acted on.
        std::size_t scanned = 0;
        bool listed = false;
        /// Beats since the dial began, or since anything last came from the peer.
        std::int64_t silent_beats = 0;
        /// Why the dial had to be repeated, if it had.
        std::string dial_failure;
    };

    /// The peer stays `dialling` meanwhile, so the node timeout bounds all attempts together.
    struct Redial {
        NodeId peer;
        Instant due;
    };

    /// A wire that is not a link yet.
    struct Opening {
        /// Null once crossed: what is left is the wait for the peer's dial.
        std::shared_ptr<Wire> wire;
        Handshake handshake;
        Instant deadline;
    };
    using Openings = std::list<Opening>;

    void on_accepted(std::shared_ptr<Wire> wire) override;
    void on_activity(Wire& wire) override;

    ByteBuffer* output_to(NodeId peer);
    void push(NodeId peer);

    void open_dial(NodeId peer, const Place& place);
    void advance(Openings::iterator opening);
    void on_broken(Openings::iterator opening, std::string reason);
    void admit(Openings::iterator opening);
    void link(Openings::iterator opening);
    void give_up(Openings::iterator opening, Loss loss, std::string_view reason);
    void discard(Openings::iterator opening);
    void discard_dial(NodeId peer);
    void make_room_for_opening();

    /// Zero if there are no heartbeats.
    [[nodiscard]] Duration beat_interval() const noexcept;
    void lose_to_silence(NodeId peer);

    void scan(NodeId peer);
    void refuse(NodeId peer, std::string_view reason);
    void lose(NodeId peer, Loss loss, std::string_view reason);

    Credentials credentials_;
    Transport& transport_;
    Host& host_;
    MeshEvents& events_;
    std::vector<Peer> peers_;
    std::unordered_map<const Wire*, NodeId> peer_by_wire_;
    /// Oldest first.
    Openings openings_;
    /// Earliest first.
    std::deque<Redial> redials_;
    std::vector<NodeId> with_batches_;
    std::vector<NodeId> delivering_;
    Instant next_beat_ = never;
    BatchReader reader_;
    MeshCounts counts_;
    std::size_t strangers_reported_ = 0;
};

}  // namespace mosaic::detail
