// Freeing by count, and moving slots.
#include <algorithm>

#include "tests/runtime/hand_driven_node.hpp"

namespace mosaic::detail {
namespace {

class PaperCollector : public ::testing::Test, public HandDrivenNode {
protected:
    PaperCollector() : HandDrivenNode({.cycles = Cycles::stop, .slots = SlotPolicy::copy}) {}
};

TEST_F(PaperCollector, CopiesInBoundedStepsWhileMethodsRunOnBothSpaces) {
    fill_with_gaps(200);
    const std::size_t before = node.slots.chunk_bytes();
    node.pace.copies = 60;
    EXPECT_FALSE(node.collector.is_compacting());

    int steps = 0;
    for (std::uint64_t copied = 0; node.collector.step(true); ++steps) {
        EXPECT_TRUE(node.collector.is_compacting());
        EXPECT_LE(stat(Stat::bytes_copied) - std::exchange(copied, stat(Stat::bytes_copied)), 2 * 3100U);
        recited.clear();
        expect_all_intact();
    }
    EXPECT_GE(steps, 40);
    EXPECT_FALSE(node.collector.is_compacting());
    EXPECT_EQ(stat(Stat::copy_collections), 1U);
    EXPECT_EQ(stat(Stat::bytes_copied), node.slots.moving_bytes());
    EXPECT_LT(node.slots.chunk_bytes(), before / 2);
}

TEST_F(PaperCollector, ATraceInTheMiddleOfACopySlidesTheOldSpaceAndCopiesOn) {
    fill_with_gaps(200);
    node.pace.copies = 1000;
    node.collector.step(true);
    ASSERT_TRUE(node.collector.is_compacting());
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

TEST_F(PaperCollector, FreesAChainOneBoundedStepAtATime) {
    act([&] {
        object head;
        for (int n = 0; n < 1000; ++n) head = new_small("link", head);
        ids.push_back(head);
    });
    node.collector.step(true);
    ids.clear();
    node.pace.reclaims = 400;
    for (std::uint64_t left = 1000; left > 0; left -= 100) {
        EXPECT_EQ(stat(Stat::actors_live), left);
        node.collector.step(false);
    }
    EXPECT_EQ(stat(Stat::reclaimed_by_count), 1000U);
    EXPECT_EQ(stat(Stat::trace_collections), 0U);
}

TEST_F(PaperCollector, ALoneNodeSkipsSchedulerPointsOnlyWhileThereIsNothingToFree) {
    const auto methods_in_a_step = [&] {
        recited.clear();
        node.step();
        return recited.size();
    };
    act([&] {
        object head;
        for (int n = 0; n < 100; ++n) head = mosaic::testing::new_plain(n, head);
        ids = {head, new_small("dropped")};
        // The first page for its messages would interrupt a run.
        mosaic::testing::recite_plain_chain(head);
    });
    node.step();
    node.pace.methods = 4;
    node.pace.undisturbed_runs = 3;
    node.may_send = true;
    mosaic::testing::recite_plain_chain(ids.front());
    EXPECT_EQ(methods_in_a_step(), 12U);
    ids.pop_back();
    EXPECT_EQ(methods_in_a_step(), 4U);
    EXPECT_EQ(stat(Stat::reclaimed_by_count), 1U);
    EXPECT_EQ(methods_in_a_step(), 12U);
}

TEST_F(PaperCollector, ACycleDroppedOnAnIdleNodeGoesOnTheClockAndThenTheNodeRests) {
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

TEST_F(PaperCollector, PaddingIsNoReasonToCopy) {
    act([&] {
        for (int n = 0; n < 20'000; ++n) ids.push_back(mosaic::testing::new_aligned());
    });
    node.collector.step(true);
    EXPECT_FALSE(node.collector.is_compacting());
    EXPECT_EQ(stat(Stat::copy_collections), 0U);
}

TEST_F(PaperCollector, FewerMethodsRunWhileGapsOpenFasterThanTheyAreClosed) {
    fill_with_gaps(200);
    node.pace.copies = 1;
    node.collector.step(true);
    EXPECT_EQ(node.collector.methods_allowed(), Pace{}.methods);
    fill_with_gaps(4000);
    node.collector.step(true);
    EXPECT_LT(node.collector.methods_allowed(), Pace{}.methods / 16);
}

class Sliding : public ::testing::Test, public HandDrivenNode {
protected:
    Sliding() : HandDrivenNode({.slots = SlotPolicy::slide}) {}

    void compact() {
        const std::size_t pages = node.pages.bytes_in_use();
        while (node.collector.step(true)) EXPECT_LE(node.pages.bytes_in_use(), pages);
    }

    /// The chunk's place in the heap, and the block's in the chunk.
    std::pair<std::ptrdiff_t, const void*> place_of(const object& id) {
        const void* const slots = IdAccess::header(id)->slots;
        const auto chunk = std::ranges::find(node.slots.tenured, &page_of<SlotChunk>(slots));
        return {std::distance(node.slots.tenured.begin(), chunk), slots};
    }
};

TEST_F(Sliding, KeepsTheOrderOfCreationAndTakesNoPage) {
    fill_with_gaps(400);
    node.pace.copies = 100;
    compact();
    EXPECT_EQ(stat(Stat::minor_collections), 1U);
    EXPECT_TRUE(node.slots.new_space.empty());
    EXPECT_LT(node.slots.gap_bytes(), node.slots.moving_bytes() / 5);
    EXPECT_TRUE(std::ranges::is_sorted(ids, {}, [&](const object& id) { return place_of(id); }));
    expect_all_intact();
}

TEST_F(Sliding, AMinorCollectionLeavesTheOldGenerationAloneAndAMajorOneDoesNot) {
    fill_with_gaps(400);
    compact();
    const std::uint64_t copied = stat(Stat::bytes_copied);
    act([] {
        for (int n = 0; n < 200; ++n) new_large("short-lived");
    });
    compact();
    EXPECT_EQ(stat(Stat::minor_collections), 2U);
    EXPECT_EQ(stat(Stat::bytes_copied), copied);

    const object last = ids.back();
    ids.clear();
    compact();
    compact();
    EXPECT_EQ(stat(Stat::major_collections), 1U);
    EXPECT_EQ(node.slots.chunk_bytes(), page_bytes);
}

TEST_F(Sliding, MovesANeighbourhoodOfPlainBlocksAsOneCluster) {
    act([&] {
        for (int n = 0; n < 100; ++n) new_large("dropped");
        for (int n = 0; n < 1000; ++n) ids.push_back(mosaic::testing::new_plain(n, n == 0 ? nullptr : ids.back()));
    });
    const ClassInfo& plain = *node.program.classes[IdAccess::header(ids[0])->class_index];
    ASSERT_TRUE(shape_of(plain).moves_as_bytes);
    compact();
    EXPECT_EQ(stat(Stat::bytes_copied), node.slots.moving_bytes());
    act([&] { mosaic::testing::recite_plain_chain(ids.back()); });
    ASSERT_EQ(recited.size(), 1000U);
    for (std::size_t n = 0; n < recited.size(); ++n) EXPECT_EQ(recited[n], std::to_string(999 - n));
}

}  // namespace
}  // namespace mosaic::detail
