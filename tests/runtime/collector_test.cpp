#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <string>
#include <vector>

#include <mosaic/process.hpp>

#include "runtime/node.hpp"
#include "tests/runtime/sample.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;
using mosaic::testing::new_large;
using mosaic::testing::new_small;
using mosaic::testing::recited;

/// One node, with a clock that the test moves.
class CollectorTest : public ::testing::Test, public Host {
protected:
    CollectorTest() { recited.clear(); }

    Instant now() override { return clock; }
    std::size_t outside_bytes() override { return 0; }
    void trim_outside_memory() override {}
    void report(std::string_view text) override { ADD_FAILURE() << text; }
    [[noreturn]] void exit(int /*status*/) override { std::abort(); }

    /// Acts as a method would, and runs what that sent, without collecting.
    template <class Action>
    void act(Action action) {
        node.may_send = true;
        action();
        while (node.queue.highest() != nullptr) node.scheduler.run(std::numeric_limits<std::size_t>::max());
    }

    /// Every other block becomes a gap.
    void fill_with_gaps(int kept) {
        act([&] {
            for (int n = 0; n < kept; ++n) {
                new_large("dropped");
                ids.push_back(n % 2 == 0 ? new_small(std::to_string(n)) : new_large(std::to_string(n)));
            }
        });
        node.reclaimer.drain();
    }

    void expect_all_intact() {
        std::vector<std::string> expected;
        act([&] {
            for (std::size_t n = 0; n < ids.size(); ++n) {
                expected.push_back(std::to_string(n));
                (n % 2 == 0 ? mosaic::testing::recite_small : mosaic::testing::recite_large)(ids[n]);
            }
        });
        EXPECT_EQ(recited, expected);
    }

    [[nodiscard]] SlotCopier::State copy_state() const { return node.collector.copier().state(); }
    [[nodiscard]] std::uint64_t stat(Stat which) const { return node.stats.get(which); }

    Instant clock{};
    Node node{linked_program(), {}, *this};
    NodeScope scope{node};
    std::vector<object> ids;
};

TEST_F(CollectorTest, CopiesInBoundedStepsWhileMethodsRunOnBothSpaces) {
    fill_with_gaps(200);
    const std::size_t before = node.slots.chunk_bytes();
    node.pace.copies = 30;
    EXPECT_EQ(copy_state(), SlotCopier::State::stopped);

    int steps = 0;
    for (std::uint64_t copied = 0; node.collector.step(true); ++steps) {
        EXPECT_EQ(copy_state(), SlotCopier::State::dormant);
        EXPECT_LE(stat(Stat::bytes_copied) - std::exchange(copied, stat(Stat::bytes_copied)), 2 * 3100U);
        recited.clear();
        expect_all_intact();
    }
    EXPECT_GE(steps, 40);
    EXPECT_EQ(copy_state(), SlotCopier::State::stopped);
    EXPECT_EQ(stat(Stat::copy_collections), 1U);
    EXPECT_EQ(stat(Stat::bytes_copied), node.slots.moving_bytes());
    EXPECT_LT(node.slots.chunk_bytes(), before / 2);
}

TEST_F(CollectorTest, ATraceInTheMiddleOfACopySlidesTheOldSpaceAndCopiesOn) {
    fill_with_gaps(200);
    node.pace.copies = 500;
    node.collector.step(true);
    ASSERT_EQ(copy_state(), SlotCopier::State::dormant);
    const void* const copied_already = IdAccess::header(ids.front())->slots;

    node.pace.copies = 0;
    node.pace.force_trace = true;
    node.collector.step(true);
    EXPECT_EQ(stat(Stat::slide_collections), 1U);
    EXPECT_LE(node.slots.gap_bytes(), 3 * page_bytes);
    EXPECT_EQ(&page_of<SlotChunk>(copied_already), node.slots.old_space.front());
    const auto slots_of = [&](std::size_t n) { return static_cast<std::byte*>(IdAccess::header(ids[n])->slots); };
    EXPECT_EQ(slots_of(199), slots_of(198) + node.slots.shape(*IdAccess::header(ids[198])).bytes);

    node.pace = {};
    while (node.collector.step(true)) continue;
    EXPECT_NE(IdAccess::header(ids.front())->slots, copied_already);
    expect_all_intact();
}

TEST_F(CollectorTest, FreesAChainOneBoundedStepAtATime) {
    act([&] {
        object head;
        for (int n = 0; n < 1000; ++n) head = new_small("link", head);
        ids.push_back(head);
    });
    node.collector.step(true);
    ids.clear();
    node.pace.reclaims = 100;
    for (std::uint64_t left = 1000; left > 0; left -= 100) {
        EXPECT_EQ(stat(Stat::actors_live), left);
        node.collector.step(false);
    }
    EXPECT_EQ(stat(Stat::reclaimed_by_count), 1000U);
    EXPECT_EQ(stat(Stat::trace_collections), 0U);
}

TEST_F(CollectorTest, ACycleDroppedOnAnIdleNodeGoesOnTheClockAndThenTheNodeRests) {
    act([&] {
        const object small = new_small("knot");
        mosaic::testing::tie(small, small);
    });
    node.collector.step(true);
    EXPECT_EQ(stat(Stat::actors_live), 1U);
    ASSERT_EQ(node.collector.next_deadline(), clock + 1s);

    clock += 1s;
    node.collector.step(false);
    EXPECT_EQ(stat(Stat::reclaimed_by_trace), 1U);
    clock += 1s;
    node.collector.step(false);
    EXPECT_EQ(node.collector.next_deadline(), never);
}

}  // namespace
}  // namespace mosaic::detail
