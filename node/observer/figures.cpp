#include "node/observer/figures.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <stdexcept>

#include "node/settings/settings.hpp"
#include "runtime/inspection/wording.hpp"

namespace mosaic::detail::observer {
namespace {

struct Sample {
    std::string_view name;
    std::map<std::string_view, std::string> labels{};
    double value = 0;
};

[[noreturn]] void reject_metrics() { throw std::runtime_error("it does not serve a mosaic node's metrics"); }

/// Takes the text before `mark` off the front, and the mark.
std::string_view take_until(std::string_view& text, char mark) {
    const std::string_view taken = text.substr(0, text.find(mark));
    text.remove_prefix(std::min(text.size(), taken.size() + 1));
    return taken;
}

/// No figure of a node is negative.
double parse_number(std::string_view text) {
    if (text.starts_with('+')) text.remove_prefix(1);
    double number = 0;
    const std::errc error = std::from_chars(text.data(), text.data() + text.size(), number).ec;
    if (error != std::errc{} || std::isnan(number) || number < 0) reject_metrics();
    return number;
}

std::string take_label_value(std::string_view& text) {
    std::string value;
    for (std::size_t place = 1; text.starts_with('"') && place + 1 < text.size(); ++place) {
        if (text[place] == '"') {
            text.remove_prefix(place + 1);
            return value;
        }
        const bool is_escaped = text[place] == '\\';
        place += static_cast<std::size_t>(is_escaped);
        value += is_escaped && text[place] == 'n' ? '\n' : text[place];
    }
    reject_metrics();
}

/// Every series of a node has labels.
Sample parse_sample(std::string_view line) {
    Sample sample{take_until(line, '{')};
    while (!line.starts_with("} ")) {
        const std::string_view label = take_until(line, '=');
        sample.labels[label] = take_label_value(line);
        if (line.starts_with(',')) line.remove_prefix(1);
    }
    sample.value = parse_number(line.substr(2));
    return sample;
}

void add_sample(Sample sample, Figures& figures) {
    const auto& [name, labels, value] = sample;
    const auto label = [&](std::string_view key) -> const std::string& { return sample.labels[key]; };
    if (name == "mosaic_actors_live") figures.actors = value;
    if (name == "mosaic_queue_depth") figures.queue_depth = value;
    if (name == "mosaic_heap_bytes") figures.heap_bytes = value;
    if (name == "mosaic_messages_total") figures.messages += value;
    if (name == "mosaic_messages_total" && label("route") == "remote") figures.remote_messages = value;
    if (name == "mosaic_link_bytes_total" && label("direction") == "sent") figures.bytes_sent += value;
    if (name == "mosaic_gc_pause_seconds_sum") figures.pause_seconds += value;
    if (name == "mosaic_gc_pause_seconds_bucket") figures.pauses_within[parse_number(label("le"))] += value;
    if (name == "mosaic_class_actors_live") figures.classes[printable(label("class"))].actors = value;
    if (name == "mosaic_class_bytes") figures.classes[printable(label("class"))].bytes = value;

    const double node = parse_number(label("node"));
    if (node >= max_nodes) reject_metrics();
    figures.node = static_cast<std::size_t>(node);
}

}  // namespace

Figures parse_figures(std::string_view text) {
    Figures figures;
    while (!text.empty()) {
        const std::string_view line = take_until(text, '\n');
        if (line.starts_with("mosaic_")) add_sample(parse_sample(line), figures);
    }
    if (figures.pauses_within.empty()) reject_metrics();
    return figures;
}

}  // namespace mosaic::detail::observer
