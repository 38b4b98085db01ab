// Handshakes, membership, and the limits on both.
#include "node/settings/settings.hpp"
#include "tests/protocol/fixture.hpp"

namespace mosaic::detail {
namespace {

constexpr Duration tick{1};

void expect_turned_away(Rig& rig, const MemoryWire& wire, const std::string& reason) {
    EXPECT_THAT(wire.refusal(), HasSubstr(reason));
    EXPECT_THAT(rig.reports, HasSubstr(reason));
    EXPECT_EQ(wire.last<Welcome>(), nullptr);
    EXPECT_FALSE(rig.member.mesh().is_linked(guest));
    EXPECT_NE(rig.link(guest).last<Welcome>(), nullptr) << "the true peer must still get in";
}

TEST(Handshake, AHelloWithOtherTermsIsRefused) {
    const std::pair<const char*, void (*)(Hello&)> changes[] = {
        {"protocol versions differ", [](Hello& hello) { ++hello.terms.version; }},
        {"another program", [](Hello& hello) { hello.terms.fingerprint += '0'; }},
        {"node counts differ", [](Hello& hello) { ++hello.terms.nodes; }},
        {"export weights differ", [](Hello& hello) { ++hello.terms.export_weight; }},
        {"node timeouts differ: 1500ms against never", [](Hello& hello) { hello.terms.node_timeout_ms = 1500; }},
        {"--on-node-loss differ: continue against abort", [](Hello& hello) { hello.terms.survives_loss = true; }},
        {"dialled by a node 0", [](Hello& hello) { hello.from = 0; }},
        {"dialled by a node 1", [](Hello& hello) { hello.from = 1; }},
        {"dialled by a node 3", [](Hello& hello) { hello.from = Rig::nodes; }},
        {"in place of node 0", [](Hello& hello) { hello.to = 0; }},
        {"not the process that joined", [](Hello& hello) { ++hello.incarnation; }},
    };
    for (const auto& [reason, change] : changes) {
        Rig rig(1);
        rig.link(0);
        Hello hello = rig.hello_from(guest);
        change(hello);
        expect_turned_away(rig, rig.introduce(hello, rig.credentials_of(guest)), reason);
    }
}

TEST(Handshake, AnotherSecretIsRefused) {
    Rig rig(0);
    Credentials credentials = rig.credentials_of(guest);
    credentials.secret += '!';
    expect_turned_away(rig, rig.introduce(rig.hello_from(guest), credentials), "the secrets differ");
}

TEST(Handshake, AProofIsGoodForOneChallengeOnly) {
    Rig rig(0);
    const Hello hello = rig.hello_from(guest);
    MemoryWire& first = rig.accept();
    MemoryWire& second = rig.accept();
    rig.send(first, hello);
    rig.send(second, hello);
    rig.send(second, Proof{rig.credentials_of(guest).prove(Prover::dialer, hello, first.last<Challenge>()->nonce)});
    expect_turned_away(rig, second, "the secrets differ");
}

TEST(Handshake, ADialersOwnProofDoesNotWelcomeIt) {
    Rig rig(1);
    MemoryWire& wire = *rig.wires.front();
    rig.send(wire, Challenge{});
    rig.send(wire, Welcome{wire.last<Proof>()->proof});
    EXPECT_THAT(wire.refusal(), HasSubstr("the secrets differ"));
    EXPECT_EQ(wire.last<Join>(), nullptr);
    EXPECT_EQ(rig.member.outcome(), status_cluster);
}

TEST(Handshake, NothingMayComeOutOfOrder) {
    Rig rig(0);
    MemoryWire& hasty = rig.accept();
    rig.send(hasty, Proof{});
    EXPECT_THAT(hasty.refusal(), HasSubstr("handshake is out of order"));
    rig.links[guest] = &rig.accept();
    rig.send(guest, Poll{});
    expect_turned_away(rig, *rig.links[guest], "messages before the handshake");
}

TEST(Handshake, ASecondClaimToANumberLeavesTheFirstAlone) {
    Rig rig(0);
    rig.prime();
    EXPECT_THAT(rig.introduce(rig.hello_from(guest), rig.credentials_of(guest)).refusal(), HasSubstr("joined already"));
    EXPECT_FALSE(rig.links[guest]->is_closed);
    EXPECT_TRUE(rig.member.is_running());
}

TEST(Limits, FrameSizeBeforeTheHandshake) {
    Rig rig(0);
    const ByteBuffer hello = frame_of(rig.hello_from(guest));
    MemoryWire& within = rig.accept();
    rig.feed(within, padded(hello, max_handshake_frame_bytes));
    EXPECT_NE(within.last<Challenge>(), nullptr);
    MemoryWire& beyond = rig.accept();
    const auto oversized = padded(hello, max_handshake_frame_bytes + 8);
    rig.feed(beyond, std::span(oversized).first(8));
    expect_turned_away(rig, beyond, "a frame has 4104 bytes, and the limit is 4096");
}

TEST(Limits, FrameSizeAfterTheHandshake) {
    Rig rig(1);
    rig.prime();
    const Item item = Acquire{rig.actor};
    ByteBuffer frame;
    write_frames({std::span(&item, 1), {}, {}}, frame);
    rig.feed(*rig.links[guest], padded(frame, max_frame_bytes));
    EXPECT_NE(rig.links[guest]->last<Grant>(), nullptr);
    const auto oversized = padded(frame, max_frame_bytes + 8);
    rig.feed(*rig.links[guest], std::span(oversized).first(8));
    expect_refused(rig, guest, "a frame has 1048584 bytes, and the limit is 1048576");
}

TEST(Limits, TheOldestPendingHandshakeMakesRoom) {
    Rig rig(0);
    const auto closed = [&] { return std::ranges::count_if(rig.wires, &MemoryWire::is_closed); };
    for (int count = 0; count < (2 * Rig::nodes) + 128; ++count) rig.accept();
    EXPECT_EQ(closed(), 0);
    EXPECT_NE(rig.link(guest).last<Welcome>(), nullptr);
    EXPECT_EQ(closed(), 1);
    EXPECT_TRUE(rig.wires.front()->is_closed);
}

TEST(Limits, SilentClientsDoNotPushOutANodeThatIsHalfwayIn) {
    Rig rig(0);
    const Hello hello = rig.hello_from(guest);
    MemoryWire& wire = rig.accept();
    rig.send(wire, hello);
    for (int count = 0; count < 1000; ++count) rig.accept();
    rig.send(wire, Proof{rig.credentials_of(guest).prove(Prover::dialer, hello, wire.last<Challenge>()->nonce)});
    EXPECT_NE(wire.last<Welcome>(), nullptr);
}

TEST(Limits, AHandshakeTimesOut) {
    Rig rig(1);
    rig.prime();
    const MemoryWire& silent = rig.accept();
    rig.wait(handshake_timeout - tick);
    EXPECT_FALSE(silent.is_closed);
    rig.wait(tick);
    EXPECT_TRUE(silent.is_closed);
    EXPECT_TRUE(rig.member.is_running());
}

TEST(Limits, FormingTimesOut) {
    for (const auto& [here, reason] : {std::pair<NodeId, const char*>{0, "these nodes never joined: 1, 2"},
                                       {1, "cannot reach node 0: the handshake timed out"}}) {
        Rig rig(here);
        rig.wait(default_join_timeout - tick);
        EXPECT_EQ(rig.member.outcome(), std::nullopt);
        rig.wait(tick);
        EXPECT_EQ(rig.member.outcome(), status_cluster);
        EXPECT_THAT(rig.reports, HasSubstr(reason));
    }
}

TEST(Limits, ANodeThatWaitsLongerThanUsualSaysWhatFor) {
    for (const auto& [here, reminder] : {std::pair<NodeId, const char*>{0, "still waiting for these nodes: 1, 2"},
                                         {1, "still trying to reach node 0: the handshake timed out"}}) {
        Rig rig({.id = here, .nodes = 3}, no_timeout, no_timeout);
        rig.wait(default_join_timeout - tick);
        EXPECT_EQ(rig.reports, "");
        rig.wait(tick);
        EXPECT_THAT(std::exchange(rig.reports, {}), HasSubstr(reminder));
        rig.wait((2 * default_join_timeout) - tick);
        EXPECT_EQ(rig.reports, "");
        rig.wait(tick);
        EXPECT_THAT(rig.reports, HasSubstr(reminder));
        EXPECT_EQ(rig.member.outcome(), std::nullopt);
    }
}

TEST(Limits, EndingTimesOut) {
    Rig rig(0);
    rig.prime();
    rig.member.stop(7);
    rig.wait(ending_timeout - tick);
    EXPECT_EQ(rig.member.outcome(), std::nullopt);
    rig.wait(tick);
    EXPECT_EQ(rig.member.outcome(), 7);
}

TEST(Membership, ATruncatedFrameIsNamed) {
    Rig rig(0);
    rig.prime();
    const ByteBuffer frame = frame_of(Stop{});
    rig.feed(*rig.links[guest], frame.bytes().first(frame.size() - 1));
    EXPECT_TRUE(rig.member.is_running());
    rig.hang_up(*rig.links[guest]);
    EXPECT_THAT(rig.reports, HasSubstr("node 0 lost node 2: it hung up in the middle of a frame"));
    EXPECT_TRUE(rig.bystander_is_intact());
}

TEST(Membership, ControlFramesOutOfPlaceAreRefused) {
    struct Case {
        NodeId here;
        NodeId peer;
        Control control;
        const char* reason;
    };
    const Case cases[] = {
        {0, guest, End{}, "not its to send"},
        {0, guest, Hello{}, "not its to send"},
        {1, guest, End{}, "not its to send"},
        {1, 0, Stop{}, "not its to send"},
        {0, guest, Expulsion{}, "not its to send"},
        {1, guest, Expulsion{}, "not its to send"},
        {1, guest, Suspicion{}, "not its to send"},
        {0, guest, Suspicion{1, ""}, "cannot go on without one"},
        {0, guest, Join{{"", 1, 0}}, "joins twice"},
        {0, guest, Report{Rig(0).node.snapshot()}, "before the end"},
        {1, 0, Directory{std::vector<Place>(Rig::nodes)}, "directory comes twice"},
    };
    for (const Case& each : cases) {
        Rig rig(each.here);
        rig.prime();
        rig.send(*rig.links[each.peer], each.control);
        expect_refused(rig, each.peer, each.reason);
    }
}

TEST(Membership, FormingNeedsAPortAndAWholeDirectory) {
    Rig coordinator(0);
    coordinator.send(coordinator.link(guest), Join{});
    expect_refused(coordinator, guest, "without a port");
    Rig joiner(1);
    joiner.send(joiner.link(0), Directory{std::vector<Place>(Rig::nodes - 1)});
    expect_refused(joiner, 0, "does not list every node");
}

TEST(Membership, TheEndComesOnceAndItsReportsAreWhole) {
    Rig follower(1);
    follower.prime();
    follower.send(*follower.links[0], End{});
    follower.send(*follower.links[0], End{});
    expect_refused(follower, 0, "ends the program twice");
    Rig coordinator(0);
    coordinator.prime();
    coordinator.member.stop(0);
    coordinator.send(*coordinator.links[guest], Report{{1}});
    expect_refused(coordinator, guest, "wrong length");
}

}  // namespace
}  // namespace mosaic::detail
