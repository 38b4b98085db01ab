// The cycle policies, one step at a time.
#include <thread>

#include "tests/runtime/hand_driven_node.hpp"

namespace mosaic::detail {
namespace {

class TracedNode : public HandDrivenNode {
public:
    explicit TracedNode(Cycles cycles, bool with_thread = false)
        : HandDrivenNode({.cycles = cycles, .collector_thread = with_thread}) {
        node.pace.traces = 1;
    }
    TracedNode(const TracedNode&) = delete;
    TracedNode& operator=(const TracedNode&) = delete;
    ~TracedNode() override { mosaic::testing::loose = nullptr; }

    using HandDrivenNode::act;
    using HandDrivenNode::ids;
    using HandDrivenNode::node;
    using HandDrivenNode::outside;
    using HandDrivenNode::stat;

    object make_knot() {
        object knot;
        act([&] {
            knot = new_small("knot");
            mosaic::testing::tie(knot, knot);
        });
        return knot;
    }

    void keep_chain(int length) {
        act([&] {
            object head;
            for (int n = 0; n < length; ++n) head = new_small("link", head);
            ids.push_back(head);
        });
    }

    void begin_thorough_cycle() {
        node.collector.step(true);
        clock += 1h;
        node.collector.step(true);
    }

    /// The first that a test forces is a light one, if the policy has such.
    void begin_light_cycle() {
        node.pace.force_trace = true;
        node.collector.step(true);
        node.pace.force_trace = false;
    }

    /// Returns whether the cycle is still running after that many.
    bool take_steps(int steps) {
        for (; steps > 0 && node.collector.is_tracing(); --steps) node.collector.step(true);
        return node.collector.is_tracing();
    }

    void finish_cycle() {
        while (take_steps(1)) continue;
        node.reclaimer.drain();
    }
};

class EveryPolicy : public ::testing::TestWithParam<Cycles> {};

TEST_P(EveryPolicy, KeepsAnIdThatMovesOutOfASlotAtAnyStepOfATrace) {
    for (int steps = 0;; ++steps) {
        TracedNode traced(GetParam());
        object holder;
        // The holder comes last, so that the trace may test the knot while the holder still explains it.
        const auto hold = [&](const object& knot) { traced.act([&] { holder = new_small("holder", knot); }); };
        hold(traced.make_knot());
        traced.make_knot();
        traced.begin_thorough_cycle();
        const bool is_mid_trace = traced.take_steps(steps);
        traced.act([&] { mosaic::testing::give_up(holder); });
        traced.finish_cycle();
        EXPECT_EQ(traced.stat(Stat::reclaimed_by_trace), 1U) << steps;
        EXPECT_EQ(IdAccess::header(mosaic::testing::loose)->counter, 2U) << steps;
        if (!is_mid_trace) break;
    }
}

INSTANTIATE_TEST_SUITE_P(Cycles, EveryPolicy,
                         ::testing::Values(Cycles::stop, Cycles::snapshot, Cycles::partial, Cycles::complementary,
                                           Cycles::scanflag, Cycles::subspace),
                         [](const auto& each) {
                             return std::string(cycles_names[static_cast<std::size_t>(each.param)]);
                         });

TEST(Policies, ComplementaryFreesWhatIsBornAndDiesDuringACycleAndSnapshotDoesNot) {
    const auto freed_by = [](Cycles cycles) {
        TracedNode traced(cycles);
        traced.keep_chain(100);
        traced.begin_thorough_cycle();
        EXPECT_TRUE(traced.take_steps(200));
        traced.make_knot();
        traced.finish_cycle();
        return traced.stat(Stat::reclaimed_by_trace);
    };
    EXPECT_EQ(freed_by(Cycles::snapshot), 0U);
    EXPECT_EQ(freed_by(Cycles::complementary), 1U);
}

TEST(Policies, APartialCycleTracesOnlyTheYoung) {
    TracedNode traced(Cycles::partial);
    traced.node.pace.traces = Budget::unlimited;
    traced.keep_chain(50'000);
    traced.ids.push_back(traced.make_knot());
    traced.begin_thorough_cycle();
    traced.finish_cycle();
    const std::uint64_t full_work = traced.node.tracer.work_done();

    traced.ids.pop_back();
    traced.make_knot();
    traced.begin_light_cycle();
    traced.finish_cycle();
    EXPECT_EQ(traced.stat(Stat::young_trace_collections), 1U);
    EXPECT_EQ(traced.stat(Stat::reclaimed_by_trace), 1U);
    EXPECT_LT(traced.node.tracer.work_done(), full_work / 50);

    traced.begin_thorough_cycle();
    traced.finish_cycle();
    EXPECT_EQ(traced.stat(Stat::reclaimed_by_trace), 2U);
}

TEST(Policies, ScanFlagPassesAgainWhenAMethodRaisesTheFlagBehindIt) {
    std::uint64_t most_passes = 0;
    for (int steps = 0;; ++steps) {
        TracedNode traced(Cycles::scanflag);
        object holder;
        const auto hold = [&](const object& knot) { traced.act([&] { holder = new_small("holder", knot); }); };
        hold(traced.make_knot());
        traced.begin_thorough_cycle();
        const bool is_mid_trace = traced.take_steps(steps);
        traced.act([&] { mosaic::testing::give_up(holder); });
        traced.finish_cycle();
        most_passes = std::max(most_passes, traced.stat(Stat::scan_passes));
        if (!is_mid_trace) break;
    }
    EXPECT_EQ(most_passes, 2U);
}

TEST(Policies, SubspaceFreesACycleWithinAPageAtOnceAndOneAcrossPagesInTheEnd) {
    TracedNode traced(Cycles::subspace);
    traced.node.pace.traces = Budget::unlimited;
    traced.make_knot();
    traced.ids.push_back(traced.make_knot());
    traced.keep_chain(2500);
    traced.act([&] { mosaic::testing::tie(traced.ids[0], new_small("far", traced.ids[0])); });
    traced.ids.erase(traced.ids.begin());

    traced.begin_light_cycle();
    EXPECT_EQ(traced.stat(Stat::page_trace_collections), 1U);
    traced.finish_cycle();
    EXPECT_EQ(traced.stat(Stat::page_trace_collections), 2U);
    EXPECT_EQ(traced.stat(Stat::reclaimed_by_trace), 1U);

    traced.begin_thorough_cycle();
    traced.finish_cycle();
    EXPECT_EQ(traced.stat(Stat::reclaimed_by_trace), 3U);
}

TEST(Policies, ASubspaceCycleEndsThoughPagesComeFasterThanItsSteps) {
    TracedNode traced(Cycles::subspace);
    traced.keep_chain(5000);
    traced.begin_light_cycle();
    for (int step = 0; step < 3 && traced.take_steps(1); ++step) traced.keep_chain(5000);
    EXPECT_FALSE(traced.node.collector.is_tracing());
}

TEST(Pacing, ASweepBesideALargeContainerIsNotTakenForAllocation) {
    TracedNode traced(Cycles::snapshot);
    traced.node.pace.traces = 1000;
    traced.outside = std::size_t{1} << 30U;
    for (int n = 0; n < 10'000; ++n) traced.make_knot();
    traced.begin_thorough_cycle();
    traced.finish_cycle();
    EXPECT_EQ(traced.stat(Stat::reclaimed_by_trace), 10'000U);
    EXPECT_EQ(traced.stat(Stat::mutator_waits), 0U);
}

TEST(CollectorThread, MarksWhileAMethodRuns) {
    TracedNode traced(Cycles::snapshot, true);
    traced.node.pace.traces = Budget::unlimited;
    traced.keep_chain(10'000);
    traced.make_knot();
    // With a message waiting the node is busy, and leaves to the thread what it can.
    traced.node.may_send = true;
    mosaic::testing::recite_small(traced.ids[0]);
    traced.node.pace.trace_floor_bytes = Budget::unlimited / 2;
    traced.begin_thorough_cycle();
    traced.act([&] {
        while (traced.stat(Stat::trace_work_beside_methods) < 20'000) std::this_thread::yield();
    });
    traced.finish_cycle();
    EXPECT_EQ(traced.stat(Stat::reclaimed_by_trace), 1U);
    EXPECT_EQ(traced.stat(Stat::actors_live), 10'000U);
}

TEST(CollectorThread, LosesNothingThatMethodsMoveAroundWhileItMarks) {
    for (const Cycles cycles : {Cycles::snapshot, Cycles::partial, Cycles::complementary, Cycles::scanflag}) {
        constexpr std::size_t holders = 1000;
        TracedNode traced(cycles, true);
        traced.node.pace = {.force_thorough_copy = true, .force_trace = true};
        while (traced.ids.size() < holders) {
            const object knot = traced.make_knot();
            traced.act([&] { traced.ids.push_back(new_small("holder", knot)); });
        }
        // Each knot is held by one holder. Every round swaps two of them, with no change to any counter but a
        // message's.
        for (std::size_t round = 0; round < 300 || traced.stat(Stat::trace_work_beside_methods) < 10'000; ++round) {
            const object& left = traced.ids[round * 7 % holders];
            const object& right = traced.ids[((round * 7) + 501) % holders];
            traced.act([&] { mosaic::testing::give_up(left); });
            const object knot = std::move(mosaic::testing::loose);
            traced.act([&] { mosaic::testing::give_up(right); });
            traced.node.may_send = true;
            mosaic::testing::tie(left, std::exchange(mosaic::testing::loose, nullptr));
            mosaic::testing::tie(right, knot);
            traced.node.collector.step(true);
        }
        EXPECT_EQ(traced.stat(Stat::actors_live), 2 * holders);
        EXPECT_EQ(traced.stat(Stat::reclaimed_by_trace), 0U);
    }
}

TEST(Pacing, FewerMethodsRunWhenTheyOutrunATraceAndInTheEndTheyWait) {
    TracedNode traced(Cycles::snapshot);
    traced.keep_chain(10'000);
    traced.begin_thorough_cycle();
    ASSERT_TRUE(traced.take_steps(5));
    EXPECT_EQ(traced.stat(Stat::mutator_waits), 0U);
    EXPECT_EQ(traced.node.collector.methods_allowed(), Pace{}.methods);

    traced.keep_chain(10'000);
    traced.take_steps(1);
    EXPECT_EQ(traced.stat(Stat::mutator_waits), 0U);
    EXPECT_LT(traced.node.collector.methods_allowed(), Pace{}.methods / 8);

    traced.keep_chain(30'000);
    traced.take_steps(1);
    EXPECT_EQ(traced.stat(Stat::mutator_waits), 1U);
}

}  // namespace
}  // namespace mosaic::detail
