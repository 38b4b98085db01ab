// Heartbeats, and who decides what when a link is lost.
#include "node/settings/settings.hpp"
#include "tests/protocol/fixture.hpp"

namespace mosaic::detail {
namespace {

constexpr Duration node_timeout = std::chrono::seconds(5);
constexpr Duration beat = node_timeout / 5;

Rig watchful_rig(NodeId here, bool survives_loss = false) {
    NodeOptions options{.id = here, .nodes = Rig::nodes, .export_weight = Rig::usual_weight};
    options.survives_loss = survives_loss;
    return {options, node_timeout};
}

Rig surviving_rig(NodeId here) { return watchful_rig(here, true); }

void pass_beats(Rig& rig, int count, std::initializer_list<NodeId> living) {
    for (int passed = 0; passed < count; ++passed) {
        for (const NodeId peer : living) rig.send(*rig.links[peer], Heartbeat{});
        rig.wait(beat);
    }
}

std::vector<NodeId> losses_of(const Rig& rig) {
    return {rig.node.losses.nodes().begin(), rig.node.losses.nodes().end()};
}

TEST(Heartbeats, GoOutOnEveryLinkAndKeepItUp) {
    Rig rig = watchful_rig(1);
    rig.prime();
    pass_beats(rig, 20, {0, guest});
    EXPECT_TRUE(rig.member.is_running());
    for (const NodeId peer : {NodeId{0}, guest}) {
        const auto is_heartbeat = [](const Control& sent) { return std::holds_alternative<Heartbeat>(sent); };
        EXPECT_EQ(std::ranges::count_if(rig.links[peer]->controls, is_heartbeat), 20);
    }
}

TEST(Heartbeats, WithoutATimeoutADialToAMemberWaitsForEver) {
    Rig rig(1);
    rig.send(rig.link(0), Directory{{{"memory", 1, 0}, {"memory", 1, 0}, {"memory", 1, 0}}});
    rig.member.mesh().dial(guest);
    rig.wait(3 * handshake_timeout);
    EXPECT_TRUE(rig.member.is_running());
    EXPECT_FALSE(rig.wires.back()->is_closed);
}

TEST(Heartbeats, SilenceLosesALinkAfterTheTimeoutAndNoSooner) {
    Rig rig = watchful_rig(0);
    rig.prime();
    pass_beats(rig, 5, {1});
    EXPECT_TRUE(rig.member.is_running());
    pass_beats(rig, 1, {1});
    EXPECT_EQ(rig.reports, "node 0 lost node 2: it was silent for 5s\n");
    EXPECT_TRUE(rig.links[guest]->is_closed);
    ASSERT_NE(rig.links[1]->last<End>(), nullptr);
    EXPECT_EQ(rig.links[1]->last<End>()->status, status_cluster);
}

TEST(Heartbeats, APartOfAFrameIsASignOfLife) {
    Rig rig = watchful_rig(0);
    rig.prime();
    const std::vector<std::byte> frame = padded(frame_of(Heartbeat{}), 1024);
    for (std::size_t sent = 0; sent < 20; ++sent) {
        rig.feed(*rig.links[guest], std::span(frame).subspan(sent, 1));
        pass_beats(rig, 1, {1});
    }
    EXPECT_TRUE(rig.member.is_running());
}

TEST(Heartbeats, ANodeThatWasStoppedBlamesNobody) {
    Rig running = watchful_rig(0);
    running.prime();
    const MemoryWire& opening = running.accept();
    running.wait(std::chrono::hours(1));
    EXPECT_TRUE(running.member.is_running());
    EXPECT_FALSE(opening.is_closed);

    Rig forming = watchful_rig(0);
    forming.wait(std::chrono::hours(1));
    forming.form();
    EXPECT_EQ(forming.reports, "");
}

TEST(Heartbeats, ADialThatIsNotAnsweredIsLostOnce) {
    Rig rig = surviving_rig(1);
    const Place place{"memory", 1, 0};
    rig.send(rig.link(0), Directory{{place, place, place}});
    rig.member.mesh().dial(guest);
    pass_beats(rig, 6, {0});
    ASSERT_NE(rig.links[0]->last<Suspicion>(), nullptr);
    EXPECT_EQ(rig.links[0]->last<Suspicion>()->reason, "it did not answer a dial for 5s");
    EXPECT_TRUE(rig.wires.back()->is_closed);
    rig.member.mesh().dial(guest);
    EXPECT_EQ(rig.wires.size(), 2);
}

TEST(Expulsion, ANodeReportsALostLinkAndLeavesTheDecisionToNode0) {
    Rig rig = surviving_rig(1);
    rig.prime();
    rig.hang_up(*rig.links[guest]);
    rig.settle();
    ASSERT_NE(rig.links[0]->last<Suspicion>(), nullptr);
    EXPECT_EQ(rig.links[0]->last<Suspicion>()->suspect, guest);
    EXPECT_TRUE(rig.member.is_running());
    EXPECT_THAT(losses_of(rig), ::testing::IsEmpty());
    EXPECT_THAT(rig.link(guest).refusal(), HasSubstr("node 2 was lost, and stays out"));
}

TEST(Expulsion, OfTwoNodesThatSuspectEachOtherTheFirstToSaySoStays) {
    Rig rig = surviving_rig(0);
    rig.prime();
    rig.send(*rig.links[1], Suspicion{guest, "why"});
    rig.send(*rig.links[guest], Suspicion{1, "why"});
    rig.send(*rig.links[1], Suspicion{guest, "again"});
    EXPECT_EQ(rig.reports, "node 1 lost node 2: why; the program goes on without node 2\n");
    EXPECT_NE(rig.links[guest]->last<Expulsion>(), nullptr);
    EXPECT_TRUE(rig.links[guest]->is_closed);
    EXPECT_FALSE(rig.links[1]->is_closed);
    EXPECT_THAT(losses_of(rig), ::testing::ElementsAre(guest));
    EXPECT_THAT(rig.link(guest).refusal(), HasSubstr("stays out"));
}

TEST(Expulsion, ReachesTheNodeOnlyByDelivery) {
    Rig rig = surviving_rig(0);
    rig.prime();
    rig.hang_up(*rig.links[guest]);
    EXPECT_THAT(losses_of(rig), ::testing::IsEmpty());
    EXPECT_TRUE(rig.member.has_input());
    rig.member.deliver();
    EXPECT_THAT(losses_of(rig), ::testing::ElementsAre(guest));
    EXPECT_FALSE(rig.member.has_input());
}

TEST(Expulsion, OthersCloseTheirLinksWhenTheyHearOfIt) {
    Rig coordinator = surviving_rig(0);
    coordinator.form();
    coordinator.hang_up(*coordinator.links[guest]);
    coordinator.settle();
    Rig rig = surviving_rig(1);
    rig.form();
    for (const Item& item : coordinator.links[1]->items) rig.send(0, item);
    EXPECT_THAT(losses_of(rig), ::testing::ElementsAre(guest));
    EXPECT_TRUE(rig.links[guest]->is_closed);
    EXPECT_EQ(rig.links[0]->last<Suspicion>(), nullptr);
}

TEST(Expulsion, EndsTheExpelledNode) {
    Rig rig = surviving_rig(1);
    rig.prime();
    rig.send(*rig.links[0], Expulsion{"why"});
    EXPECT_EQ(rig.reports, "node 1 was expelled: why\n");
    EXPECT_EQ(rig.member.outcome(), status_cluster);
}

TEST(Expulsion, ASuspectMustBeAThirdNode) {
    for (const NodeId suspect : {NodeId{0}, guest, Rig::nodes}) {
        Rig rig = surviving_rig(0);
        rig.prime();
        rig.send(*rig.links[guest], Suspicion{suspect, ""});
        EXPECT_THAT(rig.links[guest]->refusal(), HasSubstr("it cannot suspect a node"));
        EXPECT_THAT(losses_of(rig), ::testing::ElementsAre(guest));
    }
}

TEST(Expulsion, ALossWhileTheClusterFormsIsFatal) {
    Rig rig = surviving_rig(0);
    rig.hang_up(rig.link(guest));
    EXPECT_EQ(rig.member.outcome(), status_cluster);
}

}  // namespace
}  // namespace mosaic::detail
