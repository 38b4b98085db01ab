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
    Message& message = Request::make(node_, IdAccess::share(watcher), watcher_class.down->index, begins);
    message.method = &request_method;
    node_.router.send(*IdAccess::header(watched), message, max_priority);
}

void Monitors::check(Message& request) const {
    Request::consume(request, [&](const object& watcher, std::uint32_t down, bool /*begins*/) {
        const std::span<const MethodInfo* const> methods = node_.program.methods;
        if (!watcher || down >= methods.size() || methods[down]->role != Role::method ||
            methods[down]->reply != ReplyKind::none || methods[down]->arguments != &Notice::operations) {
            throw ProtocolError("it monitors without a watcher, or for a method that cannot take the notice");
        }
    });
}

void Monitors::take(Header& watched, Message& request) {
    Request::consume(request, [&](const object& id, std::uint32_t index, bool begins) {
        Header& watcher = *IdAccess::header(id);
        const MethodInfo& down = *node_.program.methods[index];
        if (!begins) {
            remove(watched, watcher);
        } else if (watched.is_proxy()) {
            send_notice(watched, watcher, down, Losses::failure_of(watched.home).what);
        } else if (watched.kind == Kind::failed) {
            send_notice(watched, watcher, down, node_.failures.take_for_monitor(watched));
        } else {
            add(watched, watcher, down);
        }
    });
    discard(node_, request);
}

void Monitors::note_leaving(const Header& proxy, Message& request) {
    if (proxy.kind != Kind::actor_proxy) return;
    Request::consume(request, [&](const object& watcher, std::uint32_t /*down*/, bool begins) {
        node_.remote_watches.tell(*IdAccess::header(watcher), proxy, begins);
    });
}

void Monitors::add(Header& watched, Header& watcher, const MethodInfo& down) {
    node_.tracer.touch(watched);
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    Watchers& watchers = watchers_[&watched];
    watchers.min_load_factor(0.05F);
    watched.watched = true;
    if (watchers.emplace(&watcher, &down).second) retain(watcher);
    node_.remote_watches.tell(watcher, watched, true);
}

void Monitors::remove(Header& watched, Header& watcher) {
    if (!watched.watched) return;
    node_.tracer.touch(watched);
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    Watchers& watchers = watchers_.at(&watched);
    node_.remote_watches.tell(watcher, watched, false);
    if (watchers.erase(&watcher) != 0) release(watcher);
    if (watchers.empty()) clear(watched);
}

void Monitors::notify(Header& watched, const std::string& reason) {
    for (const auto& [watcher, down] : watchers_.at(&watched)) send_notice(watched, *watcher, *down, reason);
    clear(watched);
}

void Monitors::send_notice(Header& watched, Header& watcher, const MethodInfo& down, const std::string& reason) {
    Message& notice = Notice::make(node_, IdAccess::share(watched), reason);
    notice.method = &down;
    node_.router.forward(watcher, notice, 0);
}

void Monitors::clear(Header& watched) noexcept {
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    for_each_watcher(watched, [&](Header& watcher) {
        if (!node_.teardown.has_begun()) node_.remote_watches.tell(watcher, watched, false);
        release(watcher);
    });
    watchers_.erase(&watched);
    watched.watched = false;
}

}  // namespace mosaic::detail
