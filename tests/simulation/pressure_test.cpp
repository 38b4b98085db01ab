// Sweeps seeds for the two properties of back-pressure: bounded memory for producers, and progress for everyone else.
#include <gtest/gtest.h>

#include <cstdlib>
#include <random>

#include <mosaic/process.hpp>

#include "node/simulator/simulation.hpp"
#include "tests/simulation/flows.hpp"

namespace mosaic::testing {
namespace {

using namespace std::chrono_literals;

#ifdef MOSAIC_SANITIZED
constexpr std::uint64_t seeds = 10;
#else
constexpr std::uint64_t seeds = 250;
#endif
constexpr std::size_t limit = 32'000;

class QuietStage final : public detail::Stage {
    void enter(detail::NodeId /*node*/) override {}
    void on_teardown(detail::Settlement /*settlement*/) override {}
    void report(std::string_view text) override { ADD_FAILURE() << text; }
    [[noreturn]] void exit(int /*status*/) override { std::abort(); }
};

TEST(Pressure, BoundsProducersAndSparesOthers) {
    for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
        std::mt19937_64 random(seed);
        const auto below = [&](int bound) { return static_cast<int>(random() % static_cast<unsigned>(bound)); };
        const int nodes = 1 + below(4);
        flows = {};
        flows.consumer_node = below(nodes);
        flows.bystander_node = below(nodes);
        std::string description = "seed " + std::to_string(seed) + ", ways";
        for (int left = 1 + below(3); left > 0; --left) {
            flows.flows.push_back({static_cast<Way>(below(way_count)), static_cast<Resumption>(below(resumption_count)),
                                   below(nodes), below(nodes)});
            description += ' ' + std::to_string(static_cast<int>(flows.flows.back().way));
        }
        SCOPED_TRACE(description);

        QuietStage stage;
        const detail::NodeOptions options{.nodes = static_cast<detail::NodeId>(nodes), .check_leaks = true, .backlog_limit = limit};
        detail::Simulation simulation(detail::linked_program(), {.seed = seed, .nodes = options, .arguments = {}}, stage);
        flows.now = [&] { return simulation.timeline().now().time_since_epoch(); };
        ASSERT_EQ(simulation.run(), 0);

        const auto producers = static_cast<int>(flows.flows.size());
        EXPECT_EQ(flows.blocks_taken, producers * Flows::batches * Flows::batch_size);
        // Up to three stages each have an allowance, which doubles while the consumer is stuck.
        int allowances = 4;
        for (auto patience = 250ms; patience <= flows.stuck_for + 250ms; patience *= 4) allowances *= 2;
        const auto blocks_per_allowance = static_cast<int>(limit / Flows::block_bytes);
        EXPECT_LE(flows.most_blocks_waiting, producers * allowances * blocks_per_allowance);
        EXPECT_EQ(flows.rounds_done, Flows::bystander_rounds);
        // A bystander that was muted would wait for 250 ms. Some seeds have a network that is slow in itself.
        EXPECT_LT(flows.longest_round / 1ms, std::max(200ms, std::chrono::ceil<std::chrono::milliseconds>(3 * flows.longest_quiet_round)) / 1ms);
    }
}

}  // namespace
}  // namespace mosaic::testing
