#include "node/command/line_merger.hpp"

#include <gtest/gtest.h>

namespace mosaic::detail::command {
namespace {

TEST(LineMerger, HoldsALineBackUntilItEnds) {
    LineMerger merger;
    EXPECT_EQ(merger.add(1, "one\ntw"), "one\n");
    EXPECT_EQ(merger.add(2, "other\n"), "other\n");
    EXPECT_EQ(merger.add(1, "o"), "");
    EXPECT_EQ(merger.add(1, "\nthree\n"), "two\nthree\n");
    EXPECT_FALSE(merger.has_unfinished());
}

TEST(LineMerger, SeparatesUnfinishedLinesAndLeavesTheLastOpen) {
    LineMerger merger;
    EXPECT_EQ(merger.add(1, "a"), "");
    EXPECT_EQ(merger.add(2, "b"), "");
    EXPECT_EQ(merger.take_unfinished(), "a\nb");
    EXPECT_EQ(merger.take_unfinished(), "");
}

TEST(LineMerger, LetsOnlyItsWriterContinueAPrompt) {
    LineMerger merger;
    EXPECT_EQ(merger.add(1, "10%"), "");
    EXPECT_EQ(merger.take_unfinished(), "10%");
    EXPECT_EQ(merger.add(1, " done\nname? "), " done\n");
    EXPECT_EQ(merger.take_unfinished(), "name? ");
    EXPECT_EQ(merger.add(2, "other\n"), "\nother\n");
}

}  // namespace
}  // namespace mosaic::detail::command
