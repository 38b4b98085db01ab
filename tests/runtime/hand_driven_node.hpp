#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <string>
#include <vector>

#include <mosaic/process.hpp>

#include "runtime/node.hpp"
#include "tests/runtime/sample.hpp"

namespace mosaic::detail {

using namespace std::chrono_literals;
using mosaic::testing::new_large;
using mosaic::testing::new_small;
using mosaic::testing::recited;

/// One node, with a clock that the test moves.
class HandDrivenNode : public Host {
protected:
    explicit HandDrivenNode(const NodeOptions& options) : node(linked_program(), options, *this) { recited.clear(); }

    Instant now() override { return clock; }
    std::size_t outside_bytes() override { return outside; }
    void trim_outside_memory() override {}
    void report(std::string_view text) override { ADD_FAILURE() << text; }
    [[noreturn]] void exit(int /*status*/) override { std::abort(); }

    /// Acts as a method would, and runs what that sent, without collecting.
    template <class Action>
    void act(Action action) {
        node.may_send = true;
        action();
        while (node.queue.highest() != nullptr) node.scheduler.run(Budget::unlimited);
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

    [[nodiscard]] std::uint64_t stat(Stat which) const { return node.stats.get(which); }

    Instant clock{};
    std::size_t outside = 0;
    Node node;
    NodeScope scope{node};
    std::vector<object> ids;
};

}  // namespace mosaic::detail
