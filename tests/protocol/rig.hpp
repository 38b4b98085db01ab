#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "node/mesh/member.hpp"
#include "tests/protocol/memory_wire.hpp"
#include "tests/protocol/payload.hpp"

namespace mosaic::detail {

/// The wire number of a method of subject.mos's `Subject`. Its constructor is called "Subject".
std::uint32_t method_number(std::string_view name);

/// Node 0 or 1 of three, on wires in memory and a clock that stands still. The caller plays the other two.
class Rig final : public Host, public Transport {
public:
    static constexpr NodeId nodes = 3;
    /// The peer that is neither node 0 nor the node under test.
    static constexpr NodeId guest = 2;
    static constexpr std::uint32_t usual_weight = 1024;

    explicit Rig(NodeId here, std::uint32_t export_weight = usual_weight, bool check_leaks = false);
    Rig(const NodeOptions& options, Duration node_timeout, Duration join_timeout = default_join_timeout);
    ~Rig() override;

    /// The peer that is not the guest.
    [[nodiscard]] NodeId other() const { return node.options.id == 0 ? 1 : 0; }

    [[nodiscard]] Credentials credentials_of(NodeId peer) const;
    /// What an honest peer would say first.
    Hello hello_from(NodeId peer);
    /// A wire from someone who has said nothing yet.
    MemoryWire& accept();
    /// Dials the node, and answers its challenge if it gives one.
    MemoryWire& introduce(const Hello& hello, const Credentials& credentials);
    /// Takes the handshake with a peer to its end, from whichever side dials.
    MemoryWire& link(NodeId peer);
    /// Links both peers and starts the program.
    void form();
    /// Forms the cluster, and makes the objects below.
    void prime();

    void feed(MemoryWire& wire, std::span<const std::byte> bytes);
    void send(MemoryWire& wire, const Control& control);
    void send(NodeId peer, const Item& item, const Payload& payload = {}, const FrameLimits& limits = {});
    void call(const Target& target, std::string_view method, const Payload& payload = {});
    void hang_up(MemoryWire& wire);
    void wait(Duration time);
    /// Lets the node run until it is idle, or for many steps.
    void settle();

    /// An actor of the guest's, with some of its weight.
    [[nodiscard]] static WireId guest_actor(std::uint64_t key) { return {{key, guest, guest}, 0, 2, true}; }
    /// Runs the bystander, also if the member has stopped, and tells whether it is as it was made.
    [[nodiscard]] bool bystander_is_intact();

    Instant now() override { return clock_; }
    std::size_t outside_bytes() override { return 0; }
    void trim_outside_memory() override {}
    void report(std::string_view text) override { reports.append(text).push_back('\n'); }
    [[noreturn]] void exit(int status) override;

    std::shared_ptr<Wire> dial(const Place& place) override;
    [[nodiscard]] std::uint16_t listening_port() const override { return 1; }
    Token random_token() override;

private:
    std::uint32_t node_timeout_ms_;
    Instant clock_{};
    std::uint64_t tokens_made_ = 0;
    std::uint64_t incarnation_ = 0;

public:
    std::string reports;
    /// In the order in which they were dialled or accepted.
    std::vector<std::shared_ptr<MemoryWire>> wires;
    std::vector<Place> dialled;
    std::array<MemoryWire*, nodes> links{};
    Node node;
    Member member;

    /// The guest holds one export's weight of each of these. The actor keeps proxies of `guest_actor(1)` and a stream.
    Target actor, stream, created;
    /// An actor of which no peer has been told.
    object bystander;
};

}  // namespace mosaic::detail
