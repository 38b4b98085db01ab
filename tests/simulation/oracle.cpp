#include "tests/simulation/oracle.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace mosaic::testing {
namespace {

std::size_t at(Tag tag) { return static_cast<std::size_t>(tag); }

std::vector<Tag> tags_of(const std::vector<Holding>& holdings) {
    std::vector<Tag> tags;
    tags.reserve(holdings.size());
    for (const Holding& holding : holdings) tags.push_back(holding.tag);
    return tags;
}

}  // namespace

void Oracle::fail(const std::string& fault) {
    if (fault_.empty()) fault_ = fault;
}

Tag Oracle::create_actor(int node, const std::vector<Tag>& carried) {
    const Tag tag = create_stream(node);
    object(tag).is_actor = true;
    for (const Tag each : carried) object(tag).holdings.push_back({each, false});
    ++unconstructed_;
    return tag;
}

Tag Oracle::create_stream(int node) {
    const auto tag = static_cast<Tag>(objects_.size());
    objects_.push_back({.node = node, .leader = tag, .holdings = {}});
    return tag;
}

Tag Oracle::send(int from_node, Tag target, int priority, const std::vector<Tag>& carried) {
    undelivered_.emplace(letters_, Letter{from_node, target, priority, carried});
    lanes_[{from_node, target, priority}].insert(letters_);
    return letters_++;
}

bool Oracle::may_connect(Tag left, Tag right) const {
    return object(left).leader == object(right).leader || !leads_to_actor(left) || !leads_to_actor(right);
}

void Oracle::connect(Tag left, Tag right) {
    if (leads_to_actor(right)) std::swap(left, right);
    const Tag leader = object(left).leader;
    const Tag follower = object(right).leader;
    for (Object& each : objects_) {
        if (each.leader == follower) each.leader = leader;
    }
}

int Oracle::deliverable() const {
    const auto is_deliverable = [&](const auto& entry) { return leads_to_actor(entry.second.target); };
    return unconstructed_ + static_cast<int>(std::ranges::count_if(undelivered_, is_deliverable));
}

void Oracle::on_constructed(Tag actor, int node, const std::vector<Tag>& carried) {
    Object& model = object(actor);
    if (std::exchange(model.constructed, true)) return fail(fmt::format("actor {} is constructed twice", actor));
    --unconstructed_;
    if (model.node != node) fail(fmt::format("actor {} is on node {}, not {}", actor, node, model.node));
    if (tags_of(model.holdings) != carried) fail(fmt::format("actor {} got other arguments than it was given", actor));
}

void Oracle::on_delivered(Tag message, Tag actor, const std::vector<Tag>& carried) {
    const auto entry = undelivered_.find(message);
    if (entry == undelivered_.end()) return fail(fmt::format("message {} arrives twice", message));
    const Letter letter = std::move(entry->second);
    undelivered_.erase(entry);
    if (object(letter.target).leader != actor) fail(fmt::format("message {} reaches the wrong actor", message));
    if (object(actor).destroyed) fail(fmt::format("message {} reaches actor {} after its end", message, actor));
    if (letter.carried != carried) fail(fmt::format("message {} has other arguments than it was given", message));
    std::set<Tag>& lane = lanes_[{letter.from_node, letter.target, letter.priority}];
    if (*lane.begin() != message) fail(fmt::format("message {} overtakes message {}", message, *lane.begin()));
    lane.erase(message);
}

void Oracle::set_holdings(Tag actor, std::vector<Holding> holdings) { object(actor).holdings = std::move(holdings); }

std::vector<Tag> Oracle::vertices() const {
    std::vector<Tag> vertex_of(objects_.size());
    std::vector<Tag> first_stream(objects_.size(), no_tag);
    for (Tag tag = 0; at(tag) < objects_.size(); ++tag) {
        Tag& first = first_stream[at(object(tag).leader)];
        if (!is_actor(tag) && first == no_tag) first = tag;
        vertex_of[at(tag)] = is_actor(tag) ? tag : first;
    }
    return vertex_of;
}

Oracle::Graph Oracle::graph(const std::vector<Tag>& vertex_of) const {
    constexpr int several_nodes = -1;
    std::vector<int> node_of(objects_.size());
    for (Tag tag = 0; at(tag) < objects_.size(); ++tag) {
        int& node = node_of[at(vertex_of[at(tag)])];
        node = vertex_of[at(tag)] == tag || node == object(tag).node ? object(tag).node : several_nodes;
    }

    Graph edges(objects_.size());
    const auto add = [&](Tag holder, const Holding& held) {
        const Tag from = vertex_of[at(holder)];
        const Tag to = vertex_of[at(held.tag)];
        const bool is_local = node_of[at(from)] == node_of[at(to)] && node_of[at(from)] != several_nodes;
        edges[at(from)].push_back({to, is_local && !held.hidden});
    };
    for (Tag tag = 0; at(tag) < objects_.size(); ++tag) {
        if (!is_actor(tag) && leads_to_actor(tag)) add(tag, {object(tag).leader, false});
        if (object(tag).destroyed) continue;
        for (const Holding& held : object(tag).holdings) add(tag, held);
    }
    for (const auto& [message, letter] : undelivered_) {
        for (const Tag carried : letter.carried) add(letter.target, {carried, false});
    }
    return edges;
}

std::vector<Tag> Oracle::roots(const std::vector<Tag>& vertex_of) const {
    std::vector<Tag> tags;
    for (const auto& [node, tag] : globals_) {
        if (tag != no_tag) tags.push_back(vertex_of[at(tag)]);
    }
    for (Tag tag = 0; at(tag) < objects_.size(); ++tag) {
        if (is_actor(tag) && !object(tag).constructed) tags.push_back(tag);
    }
    for (const auto& [message, letter] : undelivered_) {
        if (leads_to_actor(letter.target)) tags.push_back(vertex_of[at(letter.target)]);
    }
    return tags;
}

std::vector<bool> Oracle::reachable(const Graph& graph, std::vector<Tag> from) {
    std::vector<bool> seen(graph.size());
    while (!from.empty()) {
        const Tag tag = from.back();
        from.pop_back();
        if (seen[at(tag)]) continue;
        seen[at(tag)] = true;
        for (const Edge& edge : graph[at(tag)]) from.push_back(edge.to);
    }
    return seen;
}

void Oracle::on_destroyed(Tag actor) {
    if (!torn_down_) {
        const std::vector<Tag> vertex_of = vertices();
        if (reachable(graph(vertex_of), roots(vertex_of))[at(actor)]) {
            fail(fmt::format("actor {} is freed while it is reachable", actor));
        }
    }
    if (std::exchange(object(actor).destroyed, true)) fail(fmt::format("actor {} is freed twice", actor));
}

void Oracle::on_teardown() {
    torn_down_ = true;
    if (deliverable() != 0) fail("the program ends while a message or constructor has yet to run");
}

void Oracle::check_garbage_is_gone(bool traced, std::size_t live_streams) {
    const std::vector<Tag> vertex_of = vertices();
    const Graph edges = graph(vertex_of);
    const std::vector<bool> held = reachable(edges, roots(vertex_of));

    // Besides what globals hold, only what hangs on a cycle that no collector promises to find may be left.
    std::vector<std::vector<bool>> reach(edges.size());
    std::vector<Tag> excused = roots(vertex_of);
    for (Tag from = 0; at(from) < edges.size(); ++from) {
        for (const Edge& edge : edges[at(from)]) {
            if (traced && edge.traceable) continue;
            if (reach[at(edge.to)].empty()) reach[at(edge.to)] = reachable(edges, {edge.to});
            if (reach[at(edge.to)][at(from)]) excused.push_back(from);
        }
    }
    const std::vector<bool> may_live = reachable(edges, excused);

    std::size_t excused_streams = 0;
    for (Tag tag = 0; at(tag) < objects_.size(); ++tag) {
        const std::size_t vertex = at(vertex_of[at(tag)]);
        leak_is_possible_ = leak_is_possible_ || (may_live[vertex] && !held[vertex]);
        if (!is_actor(tag)) {
            excused_streams += static_cast<std::size_t>(may_live[vertex]);
        } else if (!object(tag).destroyed) {
            if (!may_live[vertex]) fail(fmt::format("actor {} is garbage, and is never freed", tag));
            leak_is_certain_ = leak_is_certain_ || !held[vertex];
        }
    }
    if (live_streams > excused_streams) fail("a stream is garbage, and is never freed");
}

void Oracle::on_end(std::optional<bool> leak_reported) {
    if (!torn_down_) return fail("the program ends without being declared over");
    for (Tag tag = 0; at(tag) < objects_.size(); ++tag) {
        if (is_actor(tag) && !object(tag).destroyed) fail(fmt::format("actor {}'s destructor never runs", tag));
    }
    if (leak_reported == true && !leak_is_possible_) fail("a leak is reported, and there is none");
    if (leak_reported == false && leak_is_certain_) fail("there is a leak, and none is reported");
}

}  // namespace mosaic::testing
