#include "node/host/metrics.hpp"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <array>
#include <limits>
#include <utility>
#include <vector>

#include "runtime/memory/slot_space.hpp"

namespace mosaic::detail {
namespace {

using prometheus::ClientMetric;
using prometheus::MetricFamily;
using prometheus::MetricType;

struct Series {
    Stat stat;
    const char* label_value = nullptr;
};

struct Family {
    const char* name;
    MetricType type;
    const char* help;
    std::vector<Series> series;
    const char* label = nullptr;
};

std::vector<Family> plain_families() {
    constexpr MetricType gauge = MetricType::Gauge;
    constexpr MetricType counter = MetricType::Counter;
    // clang-format off
    return {
        {"mosaic_actors_live", gauge, "Actors that have not been reclaimed.", {{Stat::actors_live}}},
        {"mosaic_streams_live", gauge, "Streams that have not been reclaimed.", {{Stat::streams_live}}},
        {"mosaic_proxies_live", gauge, "Proxies for actors and streams on other nodes.", {{Stat::proxies_live}}},
        {"mosaic_actors_created_total", counter, "Actors created to live on this node.", {{Stat::actors_created}}},
        {"mosaic_actors_failed_total", counter, "Actors that an exception has failed.", {{Stat::actors_failed}}},
        {"mosaic_actors_reclaimed_total", counter, "Actors reclaimed, by what found them to be garbage.",
         {{Stat::reclaimed_by_count, "count"}, {Stat::reclaimed_by_trace, "trace"}, {Stat::reclaimed_by_exit, "exit"}},
         "by"},
        {"mosaic_messages_total", counter, "Messages sent by methods, by whether their first hop left the node.",
         {{Stat::messages_local, "local"}, {Stat::messages_remote, "remote"}}, "route"},
        {"mosaic_messages_forwarded_total", counter, "Messages that a stream passed on to another node.",
         {{Stat::messages_forwarded}}},
        {"mosaic_messages_dropped_total", counter, "Messages for a failed actor, a lost node or a stream that was never connected.",
         {{Stat::messages_dropped}}},
        {"mosaic_queue_depth", gauge, "Messages that wait on this node.", {{Stat::queue_depth}}},
        {"mosaic_backpressure_mutes_total", counter, "Times that an actor was held up because too many of its messages were waiting.",
         {{Stat::actors_muted}}},
        {"mosaic_backpressure_limits_raised_total", counter, "Times that the messages of such an actor were stuck, and it was allowed more.",
         {{Stat::limits_raised}}},
        {"mosaic_weight_exported_total", counter, "Weight given out for this node's objects.",
         {{Stat::weight_exported}}},
        {"mosaic_weight_returned_total", counter, "Weight that came back for this node's objects.",
         {{Stat::weight_returned}}},
        {"mosaic_weight_exhausted_total", counter, "Exports by a proxy whose weight could not be split.",
         {{Stat::weight_exhausted}}},
        {"mosaic_weight_written_off_total", counter, "The part of the returned weight that lost nodes held.",
         {{Stat::weight_written_off}}},
        {"mosaic_nodes_lost_total", counter, "Nodes that this one has gone on without.", {{Stat::nodes_lost}}},
        {"mosaic_routes_shortened_total", counter, "Remote streams whose messages now go straight to the actor.",
         {{Stat::routes_shortened}}},
        {"mosaic_heap_bytes", gauge, "Memory that counts towards the heap limit.", {{Stat::heap_bytes}}},
        {"mosaic_slot_bytes", gauge, "Memory in the slot blocks of live actors.", {{Stat::slot_bytes}}},
        {"mosaic_slot_space_bytes", gauge, "Memory in slot blocks and the gaps between them.",
         {{Stat::slot_space_bytes}}},
        {"mosaic_gc_copied_bytes_total", counter, "Slot bytes moved by copying and sliding.", {{Stat::bytes_copied}}},
        {"mosaic_gc_collections_total", counter, "Finished collections.",
         {{Stat::copy_collections, "copy"}, {Stat::trace_collections, "trace"}, {Stat::slide_collections, "slide"},
          {Stat::minor_collections, "minor"}, {Stat::major_collections, "major"},
          {Stat::young_trace_collections, "young_trace"}, {Stat::page_trace_collections, "page_trace"},
          {Stat::cluster_trace_collections, "cluster_trace"}},
         "kind"},
        {"mosaic_gc_cluster_traces_abandoned_total", counter, "Cluster-wide traces that node 0 had to give up.",
         {{Stat::cluster_traces_abandoned}}},
        {"mosaic_gc_trace_work_total", counter, "Objects and references that traces looked at, by thread.",
         {{Stat::trace_work_between_methods, "node"}, {Stat::trace_work_beside_methods, "collector"}}, "thread"},
        {"mosaic_gc_scan_passes_total", counter, "Passes over the mark table by --cycles scanflag.",
         {{Stat::scan_passes}}},
        {"mosaic_gc_mutator_waits_total", counter, "Longer pauses and rests, because methods outran the collector.",
         {{Stat::mutator_waits}}},
    };
    // clang-format on
}

constexpr std::array<const char*, static_cast<std::size_t>(Phase::cluster_trace_cpu)> phase_names = {
    "reclaim", "copy", "trace", "barrier", "full", "trim"};

struct NodeFigures {
    std::size_t node;
    const StatSnapshot* figures;
};

double seconds(Duration duration) { return static_cast<double>(duration.count()) / 1e9; }

ClientMetric& add_series(MetricFamily& family, std::size_t node, const char* label, const char* value) {
    ClientMetric& metric = family.metric.emplace_back();
    metric.label.push_back({"node", std::to_string(node)});
    if (label != nullptr) metric.label.push_back({label, value});
    return metric;
}

ClientMetric::Histogram pause_histogram(const StatSnapshot& figures, Phase phase) {
    ClientMetric::Histogram histogram;
    for (std::size_t bucket = 0; bucket < StatLayout::buckets; ++bucket) {
        histogram.sample_count += figures[StatLayout::bucket(phase, bucket)];
        const double bound =
            bucket < pause_bounds.size() ? seconds(pause_bounds[bucket]) : std::numeric_limits<double>::infinity();
        histogram.bucket.push_back({histogram.sample_count, bound});
    }
    histogram.sample_sum = seconds(Duration(figures[StatLayout::pause_total(phase)]));
    return histogram;
}

void set_value(ClientMetric& metric, std::uint64_t value) {
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
}

void collect_classes(const Program& program, std::span<const NodeFigures> nodes, std::vector<MetricFamily>& families) {
    MetricFamily live{
        "mosaic_class_actors_live", "Actors that have not been reclaimed, by class.", MetricType::Gauge, {}};
    MetricFamily bytes{"mosaic_class_bytes", "The headers and slot blocks of those actors.", MetricType::Gauge, {}};
    for (const auto& [node, figures] : nodes) {
        for (std::size_t index = 0; index < program.classes.size(); ++index) {
            const ClassInfo& info = *program.classes[index];
            const std::uint64_t actors = (*figures)[StatLayout::live_of_class(index)];
            set_value(add_series(live, node, "class", info.name), actors);
            set_value(add_series(bytes, node, "class", info.name), actors * (sizeof(Header) + shape_of(info).bytes));
        }
    }
    families.push_back(std::move(live));
    families.push_back(std::move(bytes));
}

/// Links open on first use, and a series for each pair of nodes that never talk would swamp a large cluster's.
void collect_links(const Program& program, std::span<const NodeFigures> nodes, std::vector<MetricFamily>& families) {
    MetricFamily size{"mosaic_nodes", "The nodes that the cluster started with.", MetricType::Gauge, {}};
    MetricFamily items{
        "mosaic_link_items_total", "Messages and the runtime's own items on a link.", MetricType::Counter, {}};
    MetricFamily bytes{"mosaic_link_bytes_total", "The frames that carried those items.", MetricType::Counter, {}};
    const std::size_t classes = program.classes.size();
    for (const NodeFigures& each : nodes) {
        std::size_t peer = 0;
        const auto figure = [&](LinkStat stat) { return (*each.figures)[StatLayout::link(classes, peer, stat)]; };
        const auto add = [&](MetricFamily& family, const char* direction, LinkStat stat) {
            ClientMetric& metric = add_series(family, each.node, "direction", direction);
            metric.label.push_back({"peer", std::to_string(peer)});
            set_value(metric, figure(stat));
        };
        for (; StatLayout::link(classes, peer, LinkStat{}) < each.figures->size(); ++peer) {
            if (figure(LinkStat::bytes_sent) == 0 && figure(LinkStat::bytes_received) == 0) continue;
            add(items, "sent", LinkStat::items_sent);
            add(items, "received", LinkStat::items_received);
            add(bytes, "sent", LinkStat::bytes_sent);
            add(bytes, "received", LinkStat::bytes_received);
        }
        set_value(add_series(size, each.node, nullptr, nullptr), peer);
    }
    families.push_back(std::move(size));
    families.push_back(std::move(items));
    families.push_back(std::move(bytes));
}

std::vector<MetricFamily> collect(const Program& program, std::span<const NodeFigures> nodes) {
    std::vector<MetricFamily> families;
    for (const Family& plain : plain_families()) {
        MetricFamily& family = families.emplace_back(MetricFamily{plain.name, plain.help, plain.type, {}});
        for (const auto& [node, figures] : nodes) {
            for (const Series& series : plain.series) {
                set_value(add_series(family, node, plain.label, series.label_value),
                          (*figures)[StatLayout::of(series.stat)]);
            }
        }
    }
    MetricFamily& pauses = families.emplace_back(MetricFamily{
        "mosaic_gc_pause_seconds", "Stretches of collector work between methods.", MetricType::Histogram, {}});
    for (const auto& [node, figures] : nodes) {
        for (std::size_t phase = 0; phase < phase_names.size(); ++phase) {
            add_series(pauses, node, "phase", phase_names[phase]).histogram =
                pause_histogram(*figures, static_cast<Phase>(phase));
        }
    }
    MetricFamily& cpu_pauses = families.emplace_back(
        MetricFamily{"mosaic_gc_cluster_trace_pause_cpu_seconds",
                     "Processor time of all collector work between two runs of methods, during cluster-wide traces.",
                     MetricType::Histogram,
                     {}});
    for (const auto& [node, figures] : nodes) {
        add_series(cpu_pauses, node, nullptr, nullptr).histogram = pause_histogram(*figures, Phase::cluster_trace_cpu);
    }
    collect_classes(program, nodes, families);
    collect_links(program, nodes, families);
    return families;
}

}  // namespace

std::string format_metrics(const Program& program, std::span<const std::optional<StatSnapshot>> nodes) {
    std::vector<NodeFigures> known;
    for (std::size_t node = 0; node < nodes.size(); ++node) {
        if (const std::optional<StatSnapshot>& figures = nodes[node]) known.push_back({node, &*figures});
    }
    return prometheus::TextSerializer().Serialize(collect(program, known));
}

std::string format_metrics(const Program& program, NodeId node, const StatSnapshot& figures) {
    return prometheus::TextSerializer().Serialize(collect(program, std::array{NodeFigures{node, &figures}}));
}

}  // namespace mosaic::detail
