#include "runtime/loss/remote_watches.hpp"

#include <vector>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

void RemoteWatches::tell(const Header& watcher, const Header& watched, bool begins) {
    if (!node_.options.survives_loss || watcher.home == watched.home) return;
    const Watching watching{target_of(watcher), target_of(watched), watched.home, begins};
    if (watcher.home == node_.options.id) return receive(watching);
    node_.transmitter.post(watcher.home, watching);
}

Header* RemoteWatches::find(const Name& watcher) const {
    Header* const actor = node_.references.find_local({watcher.key, watcher.origin});
    const bool can_hear = actor != nullptr && has_slots(*actor) && actor->counter != 0 && !actor->found_by_trace &&
                          class_of(node_, *actor).down != nullptr;
    return can_hear ? actor : nullptr;
}

void RemoteWatches::receive(const Watching& watching) {
    const NodeId here = node_.options.id;
    if (!node_.options.survives_loss || watching.home >= node_.options.nodes || watching.home == here ||
        watching.watched.key == 0 || watching.watched.origin >= node_.options.nodes) {
        throw ProtocolError("it says what an actor watches, unasked or for an actor that cannot exist");
    }
    const Name watcher{watching.watcher.key, here, watching.watcher.origin};
    const Name watched{watching.watched.key, watching.home, watching.watched.origin};
    Header* const actor = find(watcher);
    if (!watching.begins || actor == nullptr) {
        watches_.erase({watcher, watched});
    } else if (node_.losses.has(watched.home)) {
        notify(watcher, watched);
    } else {
        actor->watches_remotely = true;
        watches_[{watcher, watched}] = false;
    }
}

void RemoteWatches::note_message(const Header& watcher, Message& message, NodeId peer) {
    if (message.method != class_of(node_, watcher).down) return;
    const object& who = hidden_argument<object>(message);
    if (who && IdAccess::header(who)->home == peer) watches_.erase({watcher.name(), IdAccess::header(who)->name()});
}

void RemoteWatches::forget(const Header& watcher) noexcept {
    auto entry = watches_.lower_bound({watcher.name(), {}});
    while (entry != watches_.end() && entry->first.first == watcher.name()) entry = watches_.erase(entry);
}

void RemoteWatches::doubt_unmarked() {
    if (!node_.collector.cycles().is_in_cluster_pass()) return;
    for (auto& [names, is_doubted] : watches_) {
        const Header* const watcher = find(names.first);
        is_doubted = watcher != nullptr && node_.tracer.is_unmarked(*watcher);
    }
    has_doubts_ = true;
}

void RemoteWatches::forget_doubted() {
    if (std::exchange(has_doubts_, false)) std::erase_if(watches_, [](const auto& entry) { return entry.second; });
}

void RemoteWatches::note_loss(NodeId lost) {
    std::vector<std::pair<Name, Name>> due;
    std::erase_if(watches_, [&](const auto& entry) {
        if (entry.first.second.home == lost) due.push_back(entry.first);
        return entry.first.second.home == lost;
    });
    for (const auto& [watcher, watched] : due) notify(watcher, watched);
}

void RemoteWatches::notify(const Name& watcher, const Name& watched) {
    Header* const actor = find(watcher);
    if (actor == nullptr || node_.tracer.is_condemned(*actor)) return;
    // It may have been held by the lost node alone, and so be unmarked in a trace.
    node_.tracer.touch(*actor);
    const object who = node_.references.id_of_lost_actor(watched);
    node_.monitors.send_notice(*IdAccess::header(who), *actor, *class_of(node_, *actor).down,
                               Losses::failure_of(watched.home).what);
}

}  // namespace mosaic::detail
