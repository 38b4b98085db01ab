#pragma once

#include <optional>
#include <span>

#include "node/host/alarm.hpp"
#include "node/host/cluster_loop.hpp"
#include "node/host/errands.hpp"
#include "node/host/inspection/server.hpp"
#include "node/host/lone_sleep.hpp"
#include "node/host/metrics.hpp"
#include "node/host/metrics_server.hpp"
#include "node/host/print_error.hpp"
#include "node/host/resource_probes.hpp"
#include "node/host/stats_file.hpp"
#include "node/settings/settings.hpp"
#include "runtime/node.hpp"

namespace mosaic::detail {

NodeOptions options_from(const Settings& settings);

/// Tells the launcher, if there is one.
void announce(const Settings& settings, Announcement announcement);

/// Hosts the one node of a real process. It is never destroyed: globals may hold IDs into its heap to the very end.
class ProcessHost final : public Host {
public:
    /// Throws `UsageError`, or `std::runtime_error` if it cannot listen.
    ProcessHost(const Program& program, Settings settings, std::span<const char* const> arguments);

    /// Returns the status to exit with.
    int run();

    Instant now() override { return std::chrono::steady_clock::now(); }
    Duration cpu_time() override;
    std::size_t outside_bytes() override;
    std::size_t foreign_bytes() override;
    double descriptors_used() override { return sample_descriptors(); }
    void trim_outside_memory() override;
    void report(std::string_view text) override { print_error(text); }
    void attend() override;
    void set_alarm(Instant time) override { alarm_.set(time); }
    void hurry_output() noexcept override;
    [[noreturn]] void exit(int status) override;

private:
    int run_in_cluster();
    int run_alone();
    /// These two are for any thread.
    void wake();
    StatSnapshot current_figures();
    /// Returns the status, which is a failure if the output or the metrics cannot be written.
    int conclude(int status);
    [[noreturn]] void end_abruptly(int status);

    Settings settings_;
    std::span<const char* const> arguments_;
    Node node_;
    MallocProbe malloc_probe_;
    Alarm alarm_{node_.interrupted};
    std::optional<StatsFile> stats_file_;
    /// Exactly one of these two is there.
    std::optional<ClusterLoop> cluster_;
    std::optional<LoneSleep> sleep_;
    Errands errands_{node_, [this] { wake(); }};
    std::optional<InspectionServer> inspection_;
    std::optional<MetricsServer> metrics_;
};

}  // namespace mosaic::detail
