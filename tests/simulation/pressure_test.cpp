// Sweeps seeds for the two properties of back-pressure: bounded memory for producers, and progress for everyone else.
#include <gtest/gtest.h>

#include <cstdlib>
#include <random>
#include <string>

#include <mosaic/process.hpp>

#include "node/simulator/simulation.hpp"
#include "tests/simulation/flows.hpp"

namespace mosaic::testing {
namespace {

using namespace std::chrono_literals;

#ifdef MOSAIC_SANITIZED
constexpr std::uint64_t usual_seeds = 10;
#else
constexpr std::uint64_t usual_seeds = 50;
#endif
constexpr std::size_t limit = 32'000;

/// Notes for how long at a stretch no node ran anything while the bystander had work left. Waiting in a queue is
/// progress, and how long that takes differs widely between seeds.
class WatchfulStage final : public detail::Stage {
public:
    const detail::Simulation* simulation = nullptr;
    detail::Duration longest_standstill{};

private:
    void enter(detail::NodeId /*node*/) override {
        std::uint64_t progress = 0;
        for (const detail::Node* const node : simulation->nodes()) {
            progress += node->scheduler.messages_run() + node->inbox.work_received() + node->transmitter.work_sent();
        }
        const detail::Instant now = simulation->timeline().now();
        const detail::Instant last_turn = std::exchange(last_turn_, now);
        if (std::exchange(progress_, progress) != progress) progressed_at_ = last_turn;
        if (!flows.is_bystander_working) progressed_at_ = now;
        // A large message may come in many small frames.
        if (now - progressed_at_ > 10ms && has_received_more()) progressed_at_ = last_turn;
        longest_standstill = std::max(longest_standstill, now - progressed_at_);
    }

    bool has_received_more() {
        std::uint64_t bytes = 0;
        for (const detail::Node* const node : simulation->nodes()) {
            const detail::StatSnapshot figures = node->snapshot();
            for (std::size_t peer = 0; peer < node->options.nodes; ++peer) {
                bytes += figures[detail::StatLayout::link(node->program.classes.size(), peer,
                                                          detail::LinkStat::bytes_received)];
            }
        }
        return std::exchange(bytes_, bytes) != bytes;
    }

    void on_teardown(detail::Settlement /*settlement*/) override {}
    void report(std::string_view text) override { ADD_FAILURE() << text; }
    [[noreturn]] void exit(int /*status*/) override { std::abort(); }

    std::uint64_t progress_ = 0;
    std::uint64_t bytes_ = 0;
    detail::Instant progressed_at_{};
    detail::Instant last_turn_{};
};

TEST(Pressure, BoundsProducersAndSparesOthers) {
    const char* const wanted = std::getenv("PRESSURE_SEEDS");
    const std::uint64_t seeds = wanted != nullptr ? std::stoull(wanted) : usual_seeds;
    for (std::uint64_t seed = 1; seed <= seeds && !HasFailure(); ++seed) {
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

        WatchfulStage stage;
        const detail::NodeOptions options{
            .nodes = static_cast<detail::NodeId>(nodes), .check_leaks = true, .backlog_limit = limit};
        detail::Simulation simulation(detail::linked_program(), {.seed = seed, .nodes = options, .arguments = {}},
                                      stage);
        stage.simulation = &simulation;
        const detail::Instant start = simulation.timeline().now();
        ASSERT_EQ(simulation.run(), 0);

        const auto producers = static_cast<int>(flows.flows.size());
        EXPECT_EQ(flows.blocks_taken, producers * Flows::batches * Flows::batch_size);
        // Up to three stages each have an allowance or two, which doubles while nothing is taken. A slow seed does that
        // anywhere.
        int allowances = 6;
        for (auto patience = 250ms; patience <= simulation.timeline().now() - start; patience *= 4) allowances *= 2;
        const auto blocks_per_allowance = static_cast<int>(limit / Flows::block_bytes);
        EXPECT_LE(flows.most_blocks_waiting, producers * allowances * blocks_per_allowance);
        EXPECT_EQ(flows.rounds_done, Flows::bystander_rounds);
        // A bystander that was held up would wait for 250 ms. A link takes 50 ms at most.
        EXPECT_LT(stage.longest_standstill / 1ms, 200);
    }
}

}  // namespace
}  // namespace mosaic::testing
