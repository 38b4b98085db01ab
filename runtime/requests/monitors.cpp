#include "runtime/requests/monitors.hpp"

#include <fmt/core.h>

#include <utility>

#include <mosaic/error.hpp>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

using Notice = Envelope<object, std::string>;

}  // namespace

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
    const std::uint64_t number = begins ? node_.remote_watches.begin(watcher, *IdAccess::header(watched)) : 0;
    Message& message = Request::make(node_, IdAccess::share(watcher), watcher_class.down->index, begins, number);
    message.method = &request_method;
    node_.router.send(*IdAccess::header(watched), message, max_priority);
}

void Monitors::check(Message& request) const {
    Request::consume(
        request, [&](const object& watcher, std::uint32_t down, bool /*begins*/, std::uint64_t /*number*/) {
            const std::span<const MethodInfo* const> methods = node_.program.methods;
            if (!watcher || down >= methods.size() || methods[down]->role != Role::method ||
                methods[down]->reply != ReplyKind::none || methods[down]->arguments != &Notice::operations) {
                throw ProtocolError("it monitors without a watcher, or for a method that cannot take the notice");
            }
        });
}

void Monitors::take(Header& watched, Message& request) {
    Request::consume(request, [&](const object& id, std::uint32_t index, bool begins, std::uint64_t number) {
        Header& watcher = *IdAccess::header(id);
        const Watch watch{node_.program.methods[index], number};
        if (!begins) {
            remove(watched, watcher);
        } else if (watched.is_proxy()) {
            end_with_notice(watched, watcher, watch, Losses::failure_of(watched.home).what);
        } else if (watched.kind == Kind::failed) {
            end_with_notice(watched, watcher, watch, node_.failures.take_for_monitor(watched));
        } else {
            add(watched, watcher, watch);
        }
    });
    discard(node_, request);
}

void Monitors::note_leaving(const Header& proxy, Message& request) {
    Request::consume(request,
                     [&](const object& watcher, std::uint32_t /*down*/, bool /*begins*/, std::uint64_t number) {
                         node_.remote_watches.tell_moved(*IdAccess::header(watcher), number, proxy);
                     });
}

void Monitors::note_dropped(Message& request) {
    Request::consume(request,
                     [&](const object& watcher, std::uint32_t /*down*/, bool /*begins*/, std::uint64_t number) {
                         node_.remote_watches.tell_ended(*IdAccess::header(watcher), number);
                     });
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
    for (const auto& [watcher, watch] : watchers_.at(&watched)) end_with_notice(watched, *watcher, watch, reason);
    release_watchers(watched);
}

void Monitors::end_with_notice(Header& watched, Header& watcher, const Watch& watch, const std::string& reason) {
    if (node_.remote_watches.announce_notice(watcher, watch.number)) send_notice(watched, watcher, *watch.down, reason);
}

void Monitors::send_notice(Header& watched, Header& watcher, const MethodInfo& down, const std::string& reason) {
    Message& notice = Notice::make(node_, IdAccess::share(watched), reason);
    notice.method = &down;
    node_.router.forward(watcher, notice, 0);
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
