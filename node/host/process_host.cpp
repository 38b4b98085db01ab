#include "node/host/process_host.hpp"

#include <malloc.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <ctime>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "node/host/allocation_count.hpp"
#include "node/host/last_words.hpp"
#include "node/host/standard_streams.hpp"

namespace mosaic::detail {

namespace {

/// `mosaic run` hands its nodes the secret in this way.
std::optional<int> descriptor_named_by(std::string_view path) {
    for (const std::string_view folder : {"/proc/self/fd/", "/dev/fd/"}) {
        int number = 0;
        if (path.starts_with(folder)) std::from_chars(path.data() + folder.size(), path.data() + path.size(), number);
        if (number > STDERR_FILENO) return number;
    }
    return std::nullopt;
}

}  // namespace

NodeOptions options_from(const Settings& settings) {
    NodeOptions options{.id = static_cast<NodeId>(settings.node),
                        .nodes = static_cast<NodeId>(settings.nodes),
                        .export_weight = settings.export_weight,
                        .check_leaks = settings.check_leaks,
                        .cycles = settings.cycles,
                        .slots = settings.slots,
                        // A thread would make a simulation depend on more than its seed.
                        .collector_thread = settings.collector_thread && !settings.simulate};
    options.heap_limit = settings.heap_limit.value_or(options.heap_limit);
    options.survives_loss = settings.survives_loss;
    return options;
}

void announce(const Settings& settings, Announcement announcement) {
    if (!settings.launcher_descriptor) return;
    while (write(*settings.launcher_descriptor, &announcement, 1) < 0 && errno == EINTR) continue;
}

ProcessHost::ProcessHost(const Program& program, Settings settings, std::span<const char* const> arguments)
    : settings_(std::move(settings)), arguments_(arguments), node_(program, options_from(settings_), *this) {
    keep_freed_memory();
    const auto format_figures = [this] { return format_metrics(node_.program, node_.options.id, current_figures()); };
    if (settings_.launcher_descriptor) close_on_exec(*settings_.launcher_descriptor);
    if (const std::optional<int> secret = descriptor_named_by(settings_.secret_file)) close_on_exec(*secret);
    if (settings_.stats_file && settings_.node == 0) stats_file_.emplace(*settings_.stats_file);
    // Before any other socket can have the number of one that was not inherited.
    if (InspectionServer::is_wanted(settings_)) inspection_.emplace(settings_, node_, errands_, format_figures);
    if (settings_.nodes > 1)
        cluster_.emplace(node_, settings_, arguments, [this](int status) { end_abruptly(status); });
    if (settings_.nodes == 1) sleep_.emplace();
    if (settings_.metrics_port) {
        const auto port = static_cast<std::uint16_t>(*settings_.metrics_port + settings_.node);
        metrics_.emplace(Endpoint{settings_.metrics_host, port}, format_figures);
    }
}

void ProcessHost::wake() {
    if (cluster_) return cluster_->wake();
    sleep_->wake();
}

StatSnapshot ProcessHost::current_figures() {
    // Some gauges are set at scheduler points. During a long method the last values have to do.
    errands_.run([] {}, std::chrono::milliseconds(20));
    return node_.snapshot();
}

void ProcessHost::attend() {
    node_.measure_queues();
    errands_.attend();
}

void ProcessHost::hurry_output() noexcept try { cluster_->hurry_output(); } catch (const std::bad_alloc&) {
    // A batch is half sent, so the method must not get to handle this.
    end_out_of_memory(settings_.node);
}

int ProcessHost::run() {
    if (inspection_ && !inspection_->start()) inspection_.reset();
    const int status = cluster_ ? run_in_cluster() : run_alone();
    inspection_.reset();
    return conclude(status);
}

int ProcessHost::run_in_cluster() {
    const bool is_formed = cluster_->form();
    if (is_formed && settings_.node == 0) announce(settings_, Announcement::formed);
    if (!is_formed && settings_.node == 0 && settings_.local_launch) print_error(advice_on_running_alone(settings_));
    return cluster_->run(arguments_);
}

int ProcessHost::run_alone() {
    // No link waits for its scheduler points.
    node_.pace.undisturbed_runs = 8;
    node_.start(arguments_);
    for (;;) {
        const bool busy = node_.step();
        if (node_.verdict) return *node_.verdict;
        if (!busy) sleep_->until(node_.next_deadline());
    }
}

int ProcessHost::conclude(int status) {
    if (!check_output() && status == 0) status = status_failure;
    if (stats_file_) {
        status = stats_file_->write(
            node_.program, cluster_ ? cluster_->reports() : std::vector{std::optional(node_.snapshot())}, status);
    }
    announce(settings_, Announcement::orderly_end);
    return status;
}

void ProcessHost::exit(int status) {
    // Before any node hears of it, as they may be gone the moment after.
    std::cout.flush();
    static_cast<void>(std::fflush(stdout));
    if (cluster_) cluster_->exit(status);
    end_abruptly(status);
}

void ProcessHost::end_abruptly(int status) { flush_and_exit(conclude(status)); }

Duration ProcessHost::cpu_time() {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec);
}

std::size_t ProcessHost::outside_bytes() { return allocated_bytes(); }

std::size_t ProcessHost::foreign_bytes() { return malloc_probe_.read(allocated_bytes(), node_.pages.bytes_in_use()); }

void ProcessHost::trim_outside_memory() { malloc_trim(0); }

}  // namespace mosaic::detail
