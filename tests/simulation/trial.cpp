#include "tests/simulation/trial.hpp"

#include <cstdlib>
#include <optional>

#include <mosaic/process.hpp>

#include "node/simulator/simulation.hpp"
#include "tests/simulation/oracle.hpp"
#include "tests/simulation/performer.hpp"

namespace mosaic::testing {
namespace {

using detail::Stat;

detail::SimulationOptions options_for(const Script& script) {
    return {.seed = script.seed,
            .nodes = {.nodes = static_cast<detail::NodeId>(script.nodes),
                      .export_weight = script.export_weight,
                      .check_leaks = script.check_leaks,
                      .cycles = script.cycles,
                      .slots = script.slots,
                      .collector_thread = script.collector_thread,
                      .survives_loss = script.mishaps != 0,
                      .backlog_limit = script.backlog_limit},
            .arguments = {},
            .stress = script.stress,
            .mishaps = script.mishaps};
}

class Trial final : private detail::Stage {
public:
    explicit Trial(const Script& script)
        : script_(script),
          performer_(script, oracle_),
          simulation_(detail::linked_program(), options_for(script), *this) {}
    Trial(const Trial&) = delete;
    Trial& operator=(const Trial&) = delete;
    ~Trial() { performer_.drop_globals(); }

    Verdict run() {
        try {
            const int status = simulation_.run();
            const bool is_audited = script_.check_leaks && !simulation_.had_late_loss();
            // A loss can undo a deadlock that was reported while the program ran.
            const bool is_settled = !simulation_.had_late_loss() && !(deadlock_reported_ && oracle_.has_losses());
            oracle_.on_end(is_audited ? std::optional(leak_reported_) : std::nullopt,
                           is_settled ? std::optional(deadlock_reported_) : std::nullopt);
            // What a lost node reported may not have reached node 0.
            const bool is_right = status == (anything_reported_ ? 1 : 0) || (status == 0 && oracle_.has_losses());
            if (!is_right) oracle_.fail("the status is " + std::to_string(status));
        } catch (const detail::SimulationFault& fault) {
            oracle_.fail(fault.what());
        }
        return {oracle_.fault(), simulation_.timeline().hash(), coverage()};
    }

private:
    void enter(detail::NodeId /*node*/) override {}

    void on_teardown(detail::Settlement settlement) override {
        oracle_.on_teardown(settlement != detail::Settlement::loss_pending);
        if (settlement != detail::Settlement::complete) return;
        oracle_.check_garbage_is_gone(script_.check_leaks, total(Stat::streams_live));
    }

    void on_loss(detail::NodeId node) override { oracle_.lose(node); }

    void report(std::string_view text) override {
        const auto says = [&](std::string_view words) { return text.find(words) != std::string_view::npos; };
        if (script_.mishaps != 0 && (says(" lost") || says("expel")) && !says("closed the link") &&
            !says("refused node"))
            return;
        if (leak_reported_ && (text.starts_with("leaked ") || text.starts_with("  "))) {
            // Every leak has a root, or the last trace would have freed it.
            if (says("garbage")) oracle_.fail(std::string(text));
            return;
        }
        const bool is_leak = text.starts_with("leak on node") && !says("weight");
        leak_reported_ = leak_reported_ || is_leak;
        deadlock_reported_ = deadlock_reported_ || text.starts_with("deadlock");
        anything_reported_ = true;
        if (!is_leak && !text.starts_with("deadlock") && !text.ends_with(planned)) oracle_.fail(std::string(text));
    }

    [[noreturn]] void exit(int /*status*/) override { std::abort(); }

    [[nodiscard]] std::uint64_t total(Stat stat) const {
        std::uint64_t sum = 0;
        for (const detail::Node* const node : simulation_.nodes()) sum += node->stats.get(stat);
        return sum;
    }

    [[nodiscard]] std::uint64_t barriers() const {
        std::uint64_t sum = 0;
        // The virtual clock stands still in a pause, so they are all in the first bucket.
        for (const detail::Node* const node : simulation_.nodes()) {
            sum += node->snapshot()[detail::StatLayout::bucket(detail::Phase::barrier, 0)];
        }
        return sum;
    }

    [[nodiscard]] Coverage coverage() const {
        const detail::TrafficCounts& traffic = simulation_.traffic();
        Coverage counts{{"weight exhausted", total(Stat::weight_exhausted)},
                        {"weight spilled from a counter", total(Stat::weight_spilled)},
                        {"ID came home", total(Stat::ids_came_home)},
                        {"re-import while a release is in flight", traffic.reimports},

                        {"stream bound to a remote stream", total(Stat::streams_bound_to_remote_streams)},
                        {"route shortened", total(Stat::routes_shortened)},
                        {"shortening with messages on the old route", total(Stat::routes_fenced)},
                        {"shortcut cleared before it is forgotten", total(Stat::shortcuts_fenced)},
                        {"creation overtaken by a third node", total(Stat::actors_expected)},
                        {"cycle collected", total(Stat::reclaimed_by_trace)},
                        {"mark-sweep in the middle of a copy", total(Stat::slide_collections)},
                        {"cluster-wide trace", total(Stat::cluster_trace_collections)},
                        {"cluster-wide trace abandoned", total(Stat::cluster_traces_abandoned)},
                        {"actor muted", total(Stat::actors_muted)},
                        {"backlog limit raised", total(Stat::limits_raised)},
                        {"node crashed", simulation_.mishaps().crashes},
                        {"link cut", simulation_.mishaps().cuts},
                        {"mishap that only heartbeats show", simulation_.mishaps().silent},
                        {"mishap in the middle of a trace", simulation_.mishaps().mid_trace},
                        {"mishap in the middle of a recount", simulation_.mishaps().mid_recount},
                        {"weight written off", total(Stat::weight_written_off)},
                        {"minor slide", total(Stat::minor_collections)},
                        {"major slide", total(Stat::major_collections)},
                        {"trace of the young", total(Stat::young_trace_collections)},
                        {"trace of one page", total(Stat::page_trace_collections)},
                        {"scan pass", total(Stat::scan_passes)},
                        {"barrier in the middle of a trace", barriers()},
                        {"message dropped with its stream", total(Stat::messages_dropped)},
                        {"header index reused", traffic.reused_indexes},
                        {"arguments split across frames", traffic.split_loads},
                        {"two nodes dialled each other", simulation_.links().crossed_dials},
                        {"trace on the clock as the program ends", total(Stat::items_after_the_end)},
                        {"leak reported", static_cast<std::uint64_t>(leak_reported_)},
                        {"deadlock reported", static_cast<std::uint64_t>(deadlock_reported_)},
                        {"stream opened on another node", traffic.of<detail::Open>()},
                        {"load reported for @anywhere", traffic.of<detail::Pressure>()}};
        counts.insert(performer_.sightings().begin(), performer_.sightings().end());
        return counts;
    }

    const Script& script_;
    Oracle oracle_;
    Performer performer_;
    detail::Simulation simulation_;
    bool leak_reported_ = false;
    bool deadlock_reported_ = false;
    bool anything_reported_ = false;
};

}  // namespace

Verdict try_script(const Script& script) { return Trial(script).run(); }

}  // namespace mosaic::testing
