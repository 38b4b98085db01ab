// What a node holds on to, and what it lets go of, while its protocols are under way.
#include "runtime/inspection/heap_capture.hpp"
#include "tests/protocol/fixture.hpp"

namespace mosaic::detail {
namespace {

constexpr NodeId third = Rig::guest;

Rig rig_that_goes_on() {
    NodeOptions options{.id = 1, .nodes = Rig::nodes, .export_weight = Rig::usual_weight};
    options.survives_loss = true;
    return {options, Duration::max()};
}

void lose_the_guest(Rig& rig) {
    rig.send(0, Lost{third, 0});
    rig.send(0, Claimed{});
}

TEST(Roots, AQueuedProbeExplainsItsCount) {
    Rig rig(1);
    rig.prime();
    const NodeScope scope(rig.node);
    rig.node.shortener.receive(Probe{rig.actor, 1, third}, third);
    const HeapGraph heap = capture_heap(rig.node, [](const Header&) { return false; });
    const std::uint32_t actor = HeaderPool::index_of(*rig.node.references.find_local(rig.actor));
    const auto root = std::ranges::find(heap.roots, actor, &HeapRoot::object);
    ASSERT_NE(root, heap.roots.end());
    EXPECT_EQ(root->kind, RootKind::protocol);
}

TEST(Roots, ALossWritesOffTheTicketsOfItsRequests) {
    Rig rig = rig_that_goes_on();
    rig.prime();
    {
        const NodeScope scope(rig.node);
        Header& stream = *rig.node.references.find_proxy({2, third, third});
        rig.node.replies.abandon(rig.node.replies.identify(stream, std::nullopt));
    }
    EXPECT_EQ(rig.node.replies.tickets_out(), 1U);
    lose_the_guest(rig);
    EXPECT_EQ(rig.node.replies.tickets_out(), 0U);
    EXPECT_EQ(rig.node.replies.open_count(), 0U);

    // The lost node had passed the request on. The weight in the late answer goes back.
    const Payload actor = Payload::of(WireId{{7, 0, 0}, 0, 2, true});
    rig.send(0, Response{1, actor.load(), false}, actor);
    EXPECT_TRUE(rig.member.is_running()) << rig.reports;
    ASSERT_NE(rig.links[0]->last<Release>(), nullptr);
    EXPECT_TRUE(*rig.links[0]->last<Release>() == (Release{{7, 0}, 2}));
}

class Withdrawal : public ::testing::TestWithParam<Cue> {};

TEST_P(Withdrawal, AShortcutThatOnlyGarbageHeldIsDroppedIfTheOthersSwept) {
    Rig rig = rig_that_goes_on();
    rig.prime();
    lose_the_guest(rig);
    const auto call = [&](std::string_view method, const Payload& payload) {
        rig.send(0, Send{{1, 0}, {method_number(method), 0, payload.load()}}, payload);
    };
    const Payload text = Payload::of("holder");
    rig.send(0, Create{1, {method_number("Subject"), 0, text.load()}}, text);
    const WireId stream{{5, 0, 0}, 0, 2, false};
    call("keep", Payload::of(stream));
    call("pass", Payload::of(stream, WireId{}));
    ASSERT_NE(rig.links[0]->last<Probe>(), nullptr);
    rig.send(0, Answer{rig.links[0]->last<Probe>()->ticket}, Payload::of(WireId{{6, 0, 0}, 0, 2, true}));
    const Import& import = *rig.node.references.find_proxy(stream.name)->import;
    ASSERT_NE(import.shortcut, nullptr);

    rig.send(0, Signal{Cue::begin, 1});
    for (int round = 0; round < 2; ++round) {
        rig.send(0, Signal{Cue::mark, 1});
        if (rig.links[0]->last<Signal>()->cue == Cue::fence) rig.send(0, Signal{Cue::fenced, 1});
    }
    ASSERT_EQ(rig.links[0]->last<Signal>()->cue, Cue::calm);
    {
        const NodeScope scope(rig.node);
        rig.node.cluster_trace.withdraw();
    }
    rig.send(0, Signal{GetParam(), 1});
    call("keep", Payload::of(stream));
    EXPECT_EQ(import.shortcut == nullptr, GetParam() == Cue::sweep);
}

INSTANTIATE_TEST_SUITE_P(Roots, Withdrawal, ::testing::Values(Cue::sweep, Cue::abandon));

}  // namespace
}  // namespace mosaic::detail
