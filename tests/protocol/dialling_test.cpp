// Where a node dials the others, and when it dials again.
#include "node/mesh/addresses.hpp"
#include "tests/protocol/fixture.hpp"

namespace mosaic::detail {
namespace {

constexpr Duration dial_timeout = std::chrono::seconds(5);

/// Has node 1 join, and dial the guest.
void dial_guest(Rig& rig, const std::string& own_host = "memory", const std::string& guest_host = "memory") {
    rig.send(rig.link(0), Directory{{{"memory", 1, 0}, {own_host, 1, 0}, {guest_host, 1, 0}}});
    rig.member.mesh().dial(guest);
}

void evict(Rig& rig, MemoryWire& wire) {
    wire.may_be_alive = true;
    rig.hang_up(wire);
}

TEST(Addresses, LoopbackIsKnownInEverySpelling) {
    for (const char* host :
         {"127.0.0.1", "127.255.0.9", "::1", "0:0:0:0:0:0:0:1", "::ffff:127.0.0.1", "::FFFF:7f00:1", "localhost"}) {
        EXPECT_TRUE(is_loopback_host(host)) << host;
    }
    for (const char* host : {"", "128.0.0.1", "::", "::11", "::ffff:10.0.0.1", "127.pool.test", "localhost.test"}) {
        EXPECT_FALSE(is_loopback_host(host)) << host;
    }
}

TEST(Dialling, ALoopbackHostInTheDirectoryIsNode0sOwnHost) {
    struct Case {
        const char* own;
        const char* listed;
        const char* dialled;
    };
    for (const Case& each : {Case{"10.0.0.2", "127.0.0.1", "memory"}, Case{"10.0.0.2", "::1", "memory"},
                             Case{"127.0.0.1", "127.0.0.2", "127.0.0.2"}, Case{"10.0.0.2", "10.0.0.3", "10.0.0.3"},
                             Case{"10.0.0.2", "127.pool.test", "127.pool.test"}}) {
        Rig rig(1);
        dial_guest(rig, each.own, each.listed);
        EXPECT_EQ(rig.dialled.back().host, each.dialled) << each.own << " dials " << each.listed;
    }
}

TEST(Dialling, AnAdvertisedHostTakesThePlaceOfTheOneThatNode0Sees) {
    Rig rig(0);
    rig.send(rig.link(1), Join{{"", 1, 0}});
    rig.send(rig.link(guest), Join{{"gateway", 2, 0}});
    const auto* const directory = rig.links[1]->last<Directory>();
    ASSERT_NE(directory, nullptr);
    EXPECT_EQ(directory->places[1].host, "memory");
    EXPECT_EQ(directory->places[guest].host, "gateway");
}

TEST(Dialling, ADialThatIsPushedOutBeforeItsProofIsRepeatedWithItsFrames) {
    Rig rig(1);
    dial_guest(rig);
    rig.member.mesh().send(guest, Heartbeat{});
    evict(rig, *rig.wires.back());
    rig.wait(rig.member.next_deadline() - rig.now());
    ASSERT_EQ(rig.wires.size(), 3);
    MemoryWire& wire = *rig.wires.back();
    rig.send(wire, Challenge{});
    rig.send(wire, Welcome{rig.credentials_of(guest).prove(Prover::acceptor, *wire.last<Hello>(), {})});
    EXPECT_NE(wire.last<Heartbeat>(), nullptr);
    EXPECT_TRUE(rig.member.is_running());
}

TEST(Dialling, NoDialFollowsAProofOrARefusedConnection) {
    Rig proven(1);
    dial_guest(proven);
    proven.send(*proven.wires.back(), Challenge{});
    evict(proven, *proven.wires.back());
    EXPECT_NE(proven.links[0]->last<Stop>(), nullptr);

    Rig refused(1);
    dial_guest(refused);
    refused.hang_up(*refused.wires.back());
    EXPECT_NE(refused.links[0]->last<Stop>(), nullptr);
}

TEST(Dialling, ALinkFromThePeerEndsTheWaitToDialAgain) {
    Rig rig(1);
    dial_guest(rig);
    evict(rig, *rig.wires.back());
    EXPECT_NE(rig.link(guest).last<Welcome>(), nullptr);
    rig.wait(dial_timeout);
    EXPECT_EQ(rig.dialled.size(), 2);
}

TEST(Dialling, TheNodeTimeoutBoundsAllAttemptsTogether) {
    Rig rig({.id = 1, .nodes = Rig::nodes, .export_weight = Rig::usual_weight}, dial_timeout);
    dial_guest(rig);
    for (int beat = 0; beat < 6; ++beat) {
        EXPECT_TRUE(rig.member.is_running());
        evict(rig, *rig.wires.back());
        rig.send(*rig.links[0], Heartbeat{});
        rig.wait(dial_timeout / 5);
    }
    ASSERT_NE(rig.links[0]->last<Stop>(), nullptr);
    EXPECT_EQ(rig.links[0]->last<Stop>()->reason, "node 1 lost node 2: it did not answer a dial for 5s: it hung up");
}

}  // namespace
}  // namespace mosaic::detail
