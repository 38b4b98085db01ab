#include "node/observer/top_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

namespace mosaic::detail::observer {
namespace {

constexpr std::size_t node_width = 4;
/// Lesser columns give way to leave this much for the largest classes.
constexpr std::size_t least_class_width = 18;
constexpr std::size_t most_classes_in_row = 3;

/// One node's figures, or the sums of several. Those that count up are for each second between the last two readings.
struct Activity {
    Figures figures;
    /// How many nodes have had two readings.
    double timed_nodes = 0;
    std::map<std::string, double> class_growth;

    void add(const NodeView& view) {
        const Figures& now = view.latest->figures;
        figures.actors += now.actors;
        figures.queue_depth += now.queue_depth;
        figures.heap_bytes += now.heap_bytes;
        for (const auto& [name, size] : now.classes) {
            figures.classes[name].actors += size.actors;
            figures.classes[name].bytes += size.bytes;
        }
        // Counters that have gone down are a new process's.
        if (view.previous && view.previous->figures.messages <= now.messages) add_rates(*view.previous, *view.latest);
    }

    void add_rates(const Reading& earlier, const Reading& later) {
        const double seconds = std::chrono::duration<double>(later.time - earlier.time).count();
        ++timed_nodes;
        for (const auto counter :
             {&Figures::messages, &Figures::remote_messages, &Figures::bytes_sent, &Figures::pause_seconds}) {
            figures.*counter += std::max(0.0, later.figures.*counter - earlier.figures.*counter) / seconds;
        }
        for (const auto& [bound, pauses] : later.figures.pauses_within) figures.pauses_within[bound] += pauses;
        for (const auto& [bound, pauses] : earlier.figures.pauses_within) figures.pauses_within[bound] -= pauses;
        for (const auto& [name, size] : later.figures.classes) {
            const auto before = earlier.figures.classes.find(name);
            if (before != earlier.figures.classes.end())
                class_growth[name] += (size.actors - before->second.actors) / seconds;
        }
    }
};

/// In at most three digits, and a prefix for a power of `base`.
std::string scaled(double value, double base, std::string_view after_prefix) {
    constexpr std::string_view prefixes = "kMGTPE";
    std::size_t power = 0;
    for (; value >= 999.5 && power < prefixes.size(); ++power) value /= base;
    if (power == 0) return fmt::format("{:.0f}", value);
    const char prefix = power == 1 && !after_prefix.empty() ? 'K' : prefixes[power - 1];
    return fmt::format("{:.{}f}{}{}", value, value < 9.95 ? 1 : 0, prefix, after_prefix);
}

std::string short_count(double value) { return scaled(value, 1000, ""); }
std::string short_bytes(double value) { return scaled(value, 1024, "i") + "B"; }

std::string short_time(double seconds) {
    if (seconds < 1e-3) return fmt::format("{:g}us", seconds * 1e6);
    return seconds < 1 ? fmt::format("{:g}ms", seconds * 1e3) : fmt::format("{:g}s", seconds);
}

/// The least of the histogram's bounds that holds this share of the pauses.
std::string pause_bound(const Activity& activity, double share) {
    const std::map<double, double>& within = activity.figures.pauses_within;
    if (within.empty() || within.rbegin()->second <= 0) return "-";
    double exceeded = 0;
    for (const auto& [bound, pauses] : within) {
        if (std::isinf(bound)) break;
        if (pauses >= share * within.rbegin()->second) return "<" + short_time(bound);
        exceeded = bound;
    }
    return ">" + short_time(exceeded);
}

struct Column {
    std::string_view heading;
    std::size_t width;
    /// The highest is the first to go. Those of rank 0 do not give way to the classes.
    int rank;
    bool is_rate;
    std::string (*cell)(const Activity&);
};

// clang-format off
constexpr std::array<Column, 9> all_columns{{
    {"MSG/s",    6, 0, true,  [](const Activity& a) { return short_count(a.figures.messages); }},
    {"REMOTE/s", 9, 3, true,  [](const Activity& a) { return short_count(a.figures.remote_messages); }},
    {"SENT/s",   8, 5, true,  [](const Activity& a) { return short_bytes(a.figures.bytes_sent); }},
    {"QUEUE",    6, 1, false, [](const Activity& a) { return short_count(a.figures.queue_depth); }},
    {"ACTORS",   7, 0, false, [](const Activity& a) { return short_count(a.figures.actors); }},
    {"HEAP",     8, 0, false, [](const Activity& a) { return short_bytes(a.figures.heap_bytes); }},
    {"GC",       6, 2, true,  [](const Activity& a) { return fmt::format("{:.1f}%", std::min(99.9, 100 * a.figures.pause_seconds / a.timed_nodes)); }},
    {"P99",      8, 4, true,  [](const Activity& a) { return pause_bound(a, 0.99); }},
    {"PAUSE",    8, 0, true,  [](const Activity& a) { return pause_bound(a, 1); }},
}};
// clang-format on

struct Layout {
    explicit Layout(std::size_t width) {
        const auto used = [&] {
            std::size_t sum = node_width;
            for (const Column& column : columns) sum += column.width;
            return sum;
        };
        while (!columns.empty() && used() + least_class_width > width) {
            const auto least = std::ranges::max_element(columns, {}, &Column::rank);
            if (least->rank == 0 && used() <= width) break;
            // A number that is cut off would be a wrong one.
            columns.erase(least->rank == 0 ? columns.end() - 1 : least);
        }
        class_width = width >= used() + least_class_width ? width - used() : 0;
    }

    std::vector<Column> columns{all_columns.begin(), all_columns.end()};
    std::size_t class_width = 0;
};

std::vector<std::pair<std::string, ClassFigures>> largest_classes(const Figures& figures) {
    std::vector<std::pair<std::string, ClassFigures>> classes(figures.classes.begin(), figures.classes.end());
    std::erase_if(classes, [](const auto& each) { return each.second.actors == 0; });
    std::ranges::sort(classes, [](const auto& one, const auto& other) {
        return std::tie(other.second.bytes, one.first) < std::tie(one.second.bytes, other.first);
    });
    return classes;
}

std::string format_row(const Layout& layout, std::string_view name, const Activity& activity) {
    std::string row = fmt::format("{:>{}}", name, node_width);
    for (const Column& column : layout.columns) {
        row += fmt::format("{:>{}}", column.is_rate && activity.timed_nodes == 0 ? "-" : column.cell(activity),
                           column.width);
    }
    std::string classes;
    std::size_t listed = 0;
    for (const auto& [class_name, size] : largest_classes(activity.figures)) {
        const std::string entry = fmt::format("{} {} {}", listed == 0 ? " " : ",", class_name, short_bytes(size.bytes));
        if (++listed > most_classes_in_row || classes.size() + entry.size() > layout.class_width) {
            if (listed == 1 && layout.class_width != 0) classes = "  " + class_name;
            break;
        }
        classes += entry;
    }
    return row + classes;
}

std::string format_growth(const Activity& activity, const std::string& name) {
    const auto growth = activity.class_growth.find(name);
    if (growth == activity.class_growth.end()) return "-";
    const double size = std::abs(growth->second);
    return (size <= 0.5 ? "" : growth->second < 0 ? "-" : "+") + short_count(size);
}

}  // namespace

TopTable lay_out_table(std::vector<NodeView> views, std::size_t width) {
    const Layout layout(width);
    TopTable table;
    table.heading = "NODE";
    for (const Column& column : layout.columns) table.heading += fmt::format("{:>{}}", column.heading, column.width);
    if (layout.class_width != 0) table.heading += "  LARGEST CLASSES";

    Activity total;
    std::ranges::sort(views, {}, [](const NodeView& view) {
        return std::pair(view.node.value_or(max_nodes), std::string_view(view.address));
    });
    for (const NodeView& view : views) {
        const std::string name = view.node ? std::to_string(*view.node) : "?";
        if (!view.latest) {
            const bool has_failed = !view.failure.empty();
            table.nodes.push_back(
                {fmt::format("{:>{}}  {}: {}", name, node_width, view.address, has_failed ? view.failure : "waiting"),
                 has_failed});
            continue;
        }
        Activity own;
        own.add(view);
        total.add(view);
        table.nodes.push_back({format_row(layout, name, own)});
        ++table.answering;
    }
    table.total = table.answering != 0 ? format_row(layout, "all", total) : " all";

    constexpr std::string_view class_row = "{:>8}{:>8}{:>10}  {}";
    table.class_heading = fmt::format(class_row, "ACTORS", "BYTES", "ACTORS/s", "CLASS");
    for (const auto& [name, size] : largest_classes(total.figures)) {
        table.classes.push_back(fmt::format(class_row, short_count(size.actors), short_bytes(size.bytes),
                                            format_growth(total, name), name));
    }
    return table;
}

}  // namespace mosaic::detail::observer
