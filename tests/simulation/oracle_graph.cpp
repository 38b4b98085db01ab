// The oracle's view of who must be alive, and who may be.
#include <fmt/core.h>

#include "tests/simulation/oracle.hpp"

namespace mosaic::testing {
namespace {

std::size_t at(Tag tag) { return static_cast<std::size_t>(tag); }

}  // namespace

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

Oracle::Graph Oracle::graph(Sureness sureness) const {
    Graph result{vertices(), std::vector<std::vector<Edge>>(objects_.size()), {}};
    const auto add = [&](Tag holder, Tag held, bool hidden = false) {
        result.edges[at(result.vertex_of[at(holder)])].push_back({result.vertex_of[at(held)], !hidden});
    };
    for (Tag tag = 0; at(tag) < objects_.size(); ++tag) {
        if (is_lost_actor(tag) || (is_doubtful(tag) && sureness == Sureness::certain)) continue;
        if (!is_actor(tag) && leader(tag).is_actor) add(tag, object(tag).leader);
        if (object(tag).destroyed) continue;
        for (const Holding& held : object(tag).holdings) add(tag, held.tag, held.hidden);
    }
    for (const auto& [message, letter] : undelivered_) {
        if (sureness == Sureness::certain && !is_kept(letter)) continue;
        for (const Tag carried : letter.carried) add(letter.target, carried);
        if (letter.reply_stream != no_tag) add(letter.target, letter.reply_stream);
    }
    for (const auto& [pair, watch] : watches_) {
        const auto [watcher, watched] = pair;
        if (watch == Watch::active && !object(watched).failed && !is_lost_actor(watched)) add(watched, watcher);
    }
    for (const Tag root : roots(sureness)) result.roots.push_back(result.vertex_of[at(root)]);
    return result;
}

std::vector<Tag> Oracle::roots(Sureness sureness) const {
    // At the end nothing is in flight or on a timer any more.
    const bool with_transients = sureness == Sureness::possible && !torn_down_;
    std::vector<Tag> tags;
    for (const auto& [node, tag] : globals_) {
        if (tag != no_tag) tags.push_back(tag);
    }
    for (Tag tag = 0; at(tag) < objects_.size(); ++tag) {
        if (is_actor(tag) && !object(tag).constructed && (with_transients || !is_doubtful(tag))) tags.push_back(tag);
    }
    for (const auto& [actor, wait] : waits_) tags.push_back(actor);
    for (const auto& [message, letter] : undelivered_) {
        const bool is_backlogged = sureness == Sureness::possible && waits_.contains(object(letter.target).leader);
        if (with_transients || is_backlogged || (is_kept(letter) && leader(letter.target).is_actor)) {
            tags.push_back(letter.target);
        }
    }
    for (const auto& [pair, watch] : watches_) {
        const auto [watcher, watched] = pair;
        if (watch == Watch::noticed || !(object(watched).failed || is_doubtful(watched) || with_transients)) continue;
        const bool is_due = is_notice_due(watcher, watched, watch);
        const bool may_wait = sureness == Sureness::possible && waits_.contains(watcher);
        if (is_due || with_transients || may_wait) tags.insert(tags.end(), {watcher, watched});
    }
    for (const auto& [message, answer] : answers_) {
        if (with_transients && answer) tags.insert(tags.end(), answer->begin(), answer->end());
    }
    return tags;
}

std::vector<bool> Oracle::Graph::reachable(std::vector<Tag> from) const {
    std::vector<bool> seen(edges.size());
    while (!from.empty()) {
        const Tag tag = from.back();
        from.pop_back();
        if (seen[at(tag)]) continue;
        seen[at(tag)] = true;
        for (const Edge& edge : edges[at(tag)]) from.push_back(edge.to);
    }
    return seen;
}

std::vector<bool> Oracle::Graph::excused(bool traced) const {
    std::vector<std::vector<bool>> reach(edges.size());
    std::vector<Tag> starts = roots;
    for (Tag from = 0; at(from) < edges.size(); ++from) {
        for (const Edge& edge : edges[at(from)]) {
            if (traced && edge.traceable) continue;
            if (reach[at(edge.to)].empty()) reach[at(edge.to)] = reachable({edge.to});
            if (reach[at(edge.to)][at(from)]) starts.push_back(from);
        }
    }
    return reachable(starts);
}

void Oracle::lose(int node) {
    // A watcher of what may be garbage may be garbage itself, and is owed nothing.
    const Graph certain = graph(Sureness::certain);
    const std::vector<bool> held = certain.reachable(certain.roots);
    lost_.set(at(node));
    for (auto& [pair, watch] : watches_) {
        if (is_doubtful(pair.second) && !held[at(pair.second)] && watch == Watch::active) watch = Watch::withdrawn;
    }
    globals_.erase(node);
    std::erase_if(waits_, [&](const auto& entry) { return is_lost_actor(entry.first); });
}

void Oracle::on_destroyed(Tag actor) {
    if (!torn_down_) {
        const Graph certain = graph(Sureness::certain);
        if (certain.reachable(certain.roots)[at(actor)])
            fail(fmt::format("actor {} is freed while it is reachable", actor));
    }
    if (std::exchange(object(actor).destroyed, true)) fail(fmt::format("actor {} is freed twice", actor));
}

void Oracle::await_collection(Tag actor) {
    Wait& wait = waits_[actor];
    const std::vector<bool> may_live = graph(Sureness::possible).excused(true);
    for (Tag tag = 0; at(tag) < objects_.size(); ++tag) {
        if (is_actor(tag) && !may_live[at(tag)]) wait.garbage.push_back(tag);
    }
}

void Oracle::check_garbage_is_gone(bool traced, std::size_t live_streams) {
    const Graph certain = graph(Sureness::certain);
    const Graph possible = graph(Sureness::possible);
    const std::vector<bool> surely_held = certain.reachable(certain.roots);
    const std::vector<bool> perhaps_held = possible.reachable(possible.roots);
    const std::vector<bool> may_live = possible.excused(traced || !waits_.empty());

    std::size_t excused_streams = 0;
    for (Tag tag = 0; at(tag) < objects_.size(); ++tag) {
        const std::size_t vertex = at(possible.vertex_of[at(tag)]);
        if (is_actor(tag) && is_doubtful(tag)) continue;
        leak_is_possible_ = leak_is_possible_ || (may_live[vertex] && !surely_held[vertex]);
        if (!is_actor(tag)) {
            excused_streams += static_cast<std::size_t>(may_live[vertex]);
        } else if (!object(tag).destroyed) {
            if (!may_live[vertex]) fail(fmt::format("actor {} is garbage, and is never freed", tag));
            leak_is_certain_ = leak_is_certain_ || !perhaps_held[vertex];
        }
    }
    if (live_streams > excused_streams) fail("a stream is garbage, and is never freed");
    for (const auto& [actor, wait] : waits_) {
        const auto letter = undelivered_.find(wait.message);
        if (letter != undelivered_.end() && !may_live[at(possible.vertex_of[at(letter->second.target)])]) {
            fail(fmt::format("actor {} awaits a request in a stream that is garbage", actor));
        }
    }
}

}  // namespace mosaic::testing
