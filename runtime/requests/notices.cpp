#include "runtime/requests/notices.hpp"

#include <algorithm>
#include <array>

#include <mosaic/detail/dispatch.hpp>

#include "runtime/loss/erase_all_of.hpp"
#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// The arguments of `down`, and then a `Watch`.
using NumberedNotice = Envelope<object, std::string, std::uint64_t, std::uint64_t, NodeId, NodeId>;
/// The number of an `unmonitor`.
using AllClear = Envelope<std::uint64_t>;

}  // namespace

constinit const MethodInfo Notices::notice_method{
    run_notice, nullptr, &NumberedNotice::operations, "down", notice_method_index, no_class, Role::method};
constinit const MethodInfo Notices::all_clear_method{
    run_all_clear, nullptr, &AllClear::operations, "unmonitor", all_clear_method_index, no_class, Role::builtin};
constinit const MethodInfo Notices::fence_method{
    run_fence,     nullptr,           &Envelope<ReplyTo>::operations, "fence", fence_method_index, no_class,
    Role::builtin, ReplyKind::future, &Outcome<void>::operations};

void Notices::note_unmonitor(Header& watcher, Header& id, std::uint64_t number) {
    watcher.watches_remotely = true;
    const Withdrawal withdrawal(id.name(), node_.router.resolve(id).name());
    withdrawals_.emplace(std::pair(watcher.name(), number), withdrawal);
    for (const Name& name : {withdrawal.first, withdrawal.second}) last_withdrawals_[{watcher.name(), name}] = number;
}

void Notices::end_withdrawal(const Name& watcher, std::uint64_t number) {
    const auto ended = withdrawals_.extract({watcher, number});
    if (!ended) return;
    for (const Name& name : {ended.mapped().first, ended.mapped().second}) {
        const auto last = last_withdrawals_.find({watcher, name});
        if (last != last_withdrawals_.end() && last->second == number) last_withdrawals_.erase(last);
    }
}

void Notices::forget(const Header& watcher) noexcept {
    erase_all_of(withdrawals_, watcher.name());
    erase_all_of(last_withdrawals_, watcher.name());
}

bool Notices::is_withdrawn(const Header& watcher, const Watch& watch, const Name& watched) const {
    return std::ranges::any_of(std::array{watch.id, watched}, [&](const Name& name) {
        const auto last = last_withdrawals_.find({watcher.name(), name});
        return last != last_withdrawals_.end() && last->second > watch.number;
    });
}

bool Notices::are_delayed_for(const Header& failed) const {
    const auto entry = detours_.find(failed.name());
    return entry != detours_.end() && entry->second.failed;
}

void Notices::send(Header& watched, Header& watcher, const Watch& watch, const std::string& reason) {
    Message& notice = NumberedNotice::make(node_, IdAccess::share(watched), reason, watch.number, watch.id.key,
                                           watch.id.home, watch.id.origin);
    notice.method = &notice_method;
    node_.router.forward(watcher, notice, 0);
}

void Notices::run_notice(Core& core, Message& message) {
    Node& node = node_of(core);
    Header& watcher = *message.target;
    const MethodInfo* const down = watcher.kind == Kind::actor ? class_of(node, watcher).down : nullptr;
    if (down == nullptr) return divert(core, message);
    Message* const call = NumberedNotice::consume(
        message,
        [&](object&& who, std::string&& reason, std::uint64_t number, std::uint64_t key, NodeId home,
            NodeId origin) -> Message* {
            if (node.notices.is_withdrawn(watcher, {number, {key, home, origin}}, name_or_nil(IdAccess::header(who))))
                return nullptr;
            return &Envelope<object, std::string>::make(node, std::move(who), std::move(reason));
        });
    discard(node, message);
    if (call == nullptr) return release(watcher);
    call->method = down;
    call->target = &watcher;
    node.running_message = call;
    down->run(core, *call);
}

void Notices::send_all_clear(Header& watcher, std::uint64_t number) {
    if (node_.teardown.has_begun()) return;
    Message& message = AllClear::make(node_, number);
    message.method = &all_clear_method;
    node_.router.forward(watcher, message, 0);
}

void Notices::run_all_clear(Core& core, Message& message) {
    Node& node = node_of(core);
    Header& watcher = *message.target;
    if (watcher.kind == Kind::newborn || watcher.kind == Kind::busy) {
        node.tracer.touch(watcher);
        return divert(core, message);
    }
    node.notices.end_withdrawal(watcher.name(), AllClear::first_argument(message));
    discard(node, message);
    release(watcher);
}

void Notices::note_detour(Header& sender, Header& stream) {
    if (!unfenced_.empty() && unfenced_.back().first == sender.name() &&
        IdAccess::header(unfenced_.back().second) == &stream)
        return;
    unfenced_.emplace_back(sender.name(), IdAccess::share(stream));
}

void Notices::send_fences() {
    for (const auto& [sender, stream] : std::exchange(unfenced_, {})) {
        Header& route = *IdAccess::header(stream);
        Reply& fence = node_.replies.open(fence_method, route.home);
        senders_by_fence_.emplace(&fence, sender);
        ++detours_[sender].fences;
        node_.replies.send_own(route, fence, max_priority);
    }
}

void Notices::run_fence(Core& core, Message& message) {
    Node& node = node_of(core);
    const object target = IdAccess::adopt(message.target);
    if (message.target->kind == Kind::bound_stream) return node.router.forward(*message.target, message, max_priority);
    node.replies.answer(message, Outcome<void>::make(node));
    discard(node, message);
}

void Notices::receive_answer(const Reply& fence) {
    const auto entry = detours_.find(senders_by_fence_.extract(&fence).mapped());
    if (--entry->second.fences != 0) return;
    const Detours done = std::move(detours_.extract(entry).mapped());
    Header* const failed = IdAccess::header(done.failed);
    if (failed != nullptr && failed->watched) node_.monitors.notify(*failed, done.reason);
}

void Notices::note_failure(Header& actor, const std::string& reason) {
    // It may not have been watched when it sent through these.
    if (has_slots(actor) && node_.options.nodes > 1) {
        for_each_slot_id(node_, actor, [&](const object& id) {
            Header* const end = id ? &node_.router.resolve(*IdAccess::header(id)) : nullptr;
            if (end != nullptr && end->kind == Kind::stream_proxy && end->import->route != Route::unused) {
                note_detour(actor, *end);
            }
        });
    }
    send_fences();
    if (const auto entry = detours_.find(actor.name()); entry != detours_.end()) {
        entry->second.failed = IdAccess::share(actor);
        entry->second.reason = reason;
    } else if (actor.watched) {
        node_.monitors.notify(actor, reason);
    }
}

void Notices::clear() noexcept {
    unfenced_.clear();
    for (auto& [name, detours] : detours_) detours.failed = nullptr;
}

}  // namespace mosaic::detail
