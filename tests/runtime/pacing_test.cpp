#include <gtest/gtest.h>

#include <limits>

#include "runtime/collectors/cluster/cluster_pacer.hpp"

namespace mosaic::detail {
namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20U;
constexpr std::size_t no_limit = std::numeric_limits<std::size_t>::max();
constexpr double tolerance = 0.001;

TEST(ClusterPacer, AllowsAFifthOfWhatIsLiveAndNotOfTheGarbage) {
    ClusterPacer pacer;
    pacer.begin(1000 * mebibyte, 0, 0.9, no_limit);
    EXPECT_NEAR(pacer.excess(1036 * mebibyte, 1'000'000, false), 0, tolerance);
    pacer.begin(1000 * mebibyte, 0, 0, no_limit);
    EXPECT_NEAR(pacer.excess(1216 * mebibyte, 1'000'000, false), 0, tolerance);
}

TEST(ClusterPacer, WhatTheSweepFreesDoesNotHideWhatIsBorn) {
    ClusterPacer pacer;
    pacer.begin(100 * mebibyte, 0, 0, no_limit);
    EXPECT_NEAR(pacer.excess(118 * mebibyte, 100'000, false), -0.5, tolerance);
    EXPECT_NEAR(pacer.excess(50 * mebibyte, 400'000, true), 1, tolerance);
}

TEST(ClusterPacer, ActorsThatDieAtOnceAreNotHeldAgainstIt) {
    ClusterPacer pacer;
    pacer.begin(100 * mebibyte, 0, 0, no_limit);
    EXPECT_NEAR(pacer.excess(100 * mebibyte, 10'000'000, false), -1, tolerance);
    EXPECT_NEAR(pacer.excess(100 * mebibyte, 90'000'000, true), -1, tolerance);
}

TEST(ClusterPacer, NearTheHeapLimitItAllowsAQuarterOfTheRoom) {
    ClusterPacer pacer;
    pacer.begin(100 * mebibyte, 0, 0, 108 * mebibyte);
    EXPECT_NEAR(pacer.excess(102 * mebibyte, 10'000, false), 0, tolerance);
}

}  // namespace
}  // namespace mosaic::detail
