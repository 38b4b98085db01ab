#include "runtime/loss/remote_watches.hpp"

#include <set>
#include <vector>

#include "runtime/loss/erase_all_of.hpp"
#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

void RemoteWatches::begin(Header& watcher, const Header& watched, std::uint64_t number) {
    if (!node_.options.survives_loss) return;
    watcher.watches_remotely = true;
    watches_[{watcher.name(), number}] = {
        {number, watched.name()}, watched.name(), watched.names_actor(), watched.home};
}

void RemoteWatches::tell_moved(const Header& watcher, std::uint64_t number, const Header& watched) {
    if (!node_.options.survives_loss) return;
    const WatchMoved moved{target_of(watcher), number, target_of(watched), watched.home, watched.names_actor()};
    if (watcher.home == node_.options.id) return receive(moved, watcher.home);
    node_.transmitter.post(watcher.home, moved);
}

void RemoteWatches::tell_ended(const Header& watcher, std::uint64_t number) {
    if (!node_.options.survives_loss || node_.teardown.has_begun()) return;
    if (watcher.home != node_.options.id) {
        return node_.transmitter.post(watcher.home, WatchEnded{target_of(watcher), number, false});
    }
    watches_.erase({watcher.name(), number});
}

bool RemoteWatches::announce_notice(const Header& watcher, std::uint64_t number) {
    if (!node_.options.survives_loss) return true;
    if (watcher.home == node_.options.id) return watches_.erase({watcher.name(), number}) != 0;
    node_.transmitter.post(watcher.home, WatchEnded{target_of(watcher), number, true});
    return true;
}

Header* RemoteWatches::find(const Name& watcher) const {
    Header* const actor = node_.references.find_local({watcher.key, watcher.origin});
    return actor != nullptr && actor->counter != 0 && !actor->found_by_trace ? actor : nullptr;
}

void RemoteWatches::receive(const WatchMoved& moved, NodeId peer) {
    if (moved.home >= node_.options.nodes || moved.watched.key == 0 || moved.watched.origin >= node_.options.nodes) {
        throw ProtocolError("it says that an actor watches one that cannot exist");
    }
    const Name watcher{moved.watcher.key, node_.options.id, moved.watcher.origin};
    const auto entry = watches_.find({watcher, moved.number});
    if (entry == watches_.end()) return;
    Watch& watch = entry->second;
    const Name watched{moved.watched.key, moved.home, moved.watched.origin};
    // These come from several nodes, in any order. A route leads to ever smaller names, and then to an actor.
    const bool is_further = !watch.is_actor && (moved.is_actor || watched < watch.watched);
    if (!is_further && (watched != watch.watched || peer != watched.home)) return;
    watch = {watch.asked, watched, moved.is_actor, peer, watch.is_doubted};
    if (node_.losses.has(watched.home)) notify(watcher, watches_.extract(entry).mapped(), watched.home);
}

void RemoteWatches::receive(const WatchEnded& ended, NodeId peer) {
    const Key key{{ended.watcher.key, node_.options.id, ended.watcher.origin}, ended.number};
    // If the peer is lost before the notice has come, the loss stands in for it.
    if (ended.is_notice) {
        noticed_[peer] = key;
    } else {
        watches_.erase(key);
    }
}

bool RemoteWatches::is_repeated_notice(NodeId peer) {
    const auto entry = noticed_.extract(peer);
    return entry && watches_.erase(entry.mapped()) == 0;
}

void RemoteWatches::forget(const Header& watcher) noexcept { erase_all_of(watches_, watcher.name()); }

void RemoteWatches::doubt_unmarked() {
    if (!node_.collector.cycles().is_in_cluster_pass()) return;
    for (auto& [key, watch] : watches_) {
        const Header* const watcher = find(key.first);
        watch.is_doubted = watcher != nullptr && node_.tracer.is_unmarked(*watcher);
    }
    has_doubts_ = true;
}

void RemoteWatches::forget_doubted() {
    if (!std::exchange(has_doubts_, false)) return;
    std::erase_if(watches_, [](const auto& entry) { return entry.second.is_doubted; });
}

void RemoteWatches::note_loss(NodeId lost) {
    std::vector<std::pair<Name, Watch>> due;
    // Monitoring the same actor twice gives one notice.
    std::set<std::pair<Name, Name>> seen;
    std::erase_if(watches_, [&](const auto& entry) {
        const auto& [key, watch] = entry;
        if (watch.watched.home != lost && watch.courier != lost) return false;
        if (seen.emplace(key.first, watch.watched).second) due.emplace_back(key.first, watch);
        return true;
    });
    for (const auto& [watcher, watch] : due) notify(watcher, watch, lost);
}

void RemoteWatches::notify(const Name& watcher, const Watch& watch, NodeId lost) {
    Header* const actor = find(watcher);
    if (actor == nullptr || node_.tracer.is_condemned(*actor)) return;
    // It may have been held by the lost node alone, and so be unmarked in a trace.
    node_.tracer.touch(*actor);
    const object who = watch.watched.home == lost ? node_.references.id_on_lost_node(watch.watched, watch.is_actor)
                                                  : IdAccess::share(node_.losses.tombstone(lost));
    node_.notices.send(*IdAccess::header(who), *actor, watch.asked, Losses::failure_of(lost).what);
}

}  // namespace mosaic::detail
