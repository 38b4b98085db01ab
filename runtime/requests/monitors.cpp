#include "runtime/requests/monitors.hpp"

#include <fmt/core.h>

#include <utility>

#include <mosaic/error.hpp>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
constinit const MethodInfo Monitors::request_method{
    nullptr, nullptr, &Request::operations, "monitor", monitor_method_index, no_class, Role::builtin};

void Monitors::request(const object& watched, bool begins) {
    Header& watcher = *node_.running;
    const ClassInfo& watcher_class = class_of(node_, watcher);
    if (!watched) throw error("cannot monitor a nil ID");
    if (watcher_class.down == nullptr) {
        throw error(fmt::format("actor {} cannot monitor: it has no method down(object who, std::string reason)",
                                watcher_class.name));
    }
    Header& id = *IdAccess::header(watched);
    const std::uint64_t number = node_.notices.take_number();
    begins ? node_.remote_watches.begin(watcher, id, number) : node_.notices.note_unmonitor(watcher, id, number);
    Message& message = Request::make(node_, IdAccess::share(watcher), begins, number, id.key, id.home, id.origin);
    message.method = &request_method;
    node_.router.send(id, message, max_priority);
}

Monitors::Asked Monitors::read(Message& request) {
    return Request::consume(
        request, [](const object& watcher, bool begins, std::uint64_t number, std::uint64_t key, NodeId home,
                    NodeId origin) { return Asked{IdAccess::header(watcher), begins, {number, {key, home, origin}}}; });
}

void Monitors::check(Message& request) {
    if (read(request).watcher == nullptr) throw ProtocolError("it monitors without a watcher");
}

void Monitors::take(Header& watched, Message& request) {
    const auto [watcher, begins, watch] = read(request);
    if (!begins) {
        remove(watched, *watcher);
        node_.notices.send_all_clear(*watcher, watch.number);
    } else if (watched.is_proxy()) {
        end_with_notice(watched, *watcher, watch, Losses::failure_of(watched.home).what);
    } else if (watched.kind == Kind::failed) {
        const std::string reason = node_.failures.take_for_monitor(watched);
        node_.notices.are_delayed_for(watched) ? add(watched, *watcher, watch)
                                               : end_with_notice(watched, *watcher, watch, reason);
    } else {
        add(watched, *watcher, watch);
    }
    discard(node_, request);
}

void Monitors::note_leaving(const Header& proxy, Message& request) {
    const auto [watcher, begins, watch] = read(request);
    if (begins) node_.remote_watches.tell_moved(*watcher, watch.number, proxy);
}

void Monitors::note_dropped(Message& request) {
    const auto [watcher, begins, watch] = read(request);
    begins ? node_.remote_watches.tell_ended(*watcher, watch.number)
           : node_.notices.send_all_clear(*watcher, watch.number);
}

void Monitors::add(Header& watched, Header& watcher, const Watch& watch) {
    node_.tracer.touch(watched);
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    Watchers& watchers = watchers_[&watched];
    watchers.min_load_factor(0.05F);
    watched.watched = true;
    if (!watchers.emplace(&watcher, watch).second) return node_.remote_watches.tell_ended(watcher, watch.number);
    retain(watcher);
    node_.remote_watches.tell_moved(watcher, watch.number, watched);
}

void Monitors::remove(Header& watched, Header& watcher) {
    if (!watched.watched) return;
    node_.tracer.touch(watched);
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    Watchers& watchers = watchers_.at(&watched);
    const auto entry = watchers.find(&watcher);
    if (entry == watchers.end()) return;
    node_.remote_watches.tell_ended(watcher, entry->second.number);
    watchers.erase(entry);
    release(watcher);
    if (watchers.empty()) release_watchers(watched);
}

void Monitors::notify(Header& watched, const std::string& reason) {
    node_.tracer.touch(watched);
    for (const auto& [watcher, watch] : watchers_.at(&watched)) end_with_notice(watched, *watcher, watch, reason);
    release_watchers(watched);
}

void Monitors::end_with_notice(Header& watched, Header& watcher, const Watch& watch, const std::string& reason) {
    if (node_.remote_watches.announce_notice(watcher, watch.number))
        node_.notices.send(watched, watcher, watch, reason);
}

void Monitors::clear(Header& watched) noexcept {
    for (const auto& [watcher, watch] : watchers_.at(&watched)) node_.remote_watches.tell_ended(*watcher, watch.number);
    release_watchers(watched);
}

void Monitors::release_watchers(Header& watched) noexcept {
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    for_each_watcher(watched, release);
    watchers_.erase(&watched);
    watched.watched = false;
}

}  // namespace mosaic::detail
