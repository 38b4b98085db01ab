#include "runtime/scheduling/timers.hpp"

#include <fmt/core.h>

#include <exception>
#include <utility>
#include <vector>

#include <mosaic/detail/dispatch.hpp>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

constexpr int fired_per_step = 256;

}  // namespace

TimerKey Timers::add(Entry entry, Delay delay) {
    const Duration now = node_.host.now().time_since_epoch();
    // A simulation's clock can be moved on by a century at a time.
    const TimerKey key{now + std::min(delay, Duration::max() - now - Duration{1}), ++last_number_};
    // The run of methods under way has no alarm for this.
    if (entries_.empty() || key < entries_.begin()->first) node_.interrupted.store(true, std::memory_order_relaxed);
    entries_.emplace_hint(entries_.end(), key, entry);
    return key;
}

TimedSend& Timers::add_send(Header& target, Message& message, int priority, Delay delay) {
    const MethodInfo& real = *message.method;
    auto& send = *new TimedSend{real,
                                *real.arguments,
                                &real,
                                &message,
                                &target,
                                priority,
                                {},
                                2,
                                true,
                                name_or_nil(node_.running),
                                node_.back_pressure.family_of(node_.running)};
    send.run = run_timed;
    send.own_arguments.discard = discard_timed;
    send.arguments = &send.own_arguments;
    message.method = &send;
    retain(target);
    send.key = add(&send, delay);
    ++sends_;
    if (target.kind == Kind::failed || (target.kind != Kind::actor && node_.failures.any())) note_failure();
    return send;
}

bool Timers::cancel(TimedSend& send) {
    if (!std::exchange(send.is_cancellable, false)) return false;
    send.role = Role::cancelled;
    if (send.message != nullptr) {
        remove(send.key);
        --sends_;
        detail::release(*send.target);
        discard(node_, *std::exchange(send.message, nullptr));
    }
    return true;
}

void Timers::release(TimedSend& send) noexcept {
    if (--send.references == 0) delete &send;
}

/// Makes it an ordinary message, which can no longer be cancelled. Returns false if it was.
bool Timers::unwrap(Message& message) noexcept {
    auto& send = const_cast<TimedSend&>(static_cast<const TimedSend&>(*message.method));
    message.method = send.real;
    const bool is_wanted = std::exchange(send.is_cancellable, false);
    release(send);
    return is_wanted;
}

void Timers::run_timed(Core& core, Message& message) {
    Header& actor = *message.target;
    if (actor.kind == Kind::newborn || actor.kind == Kind::busy) return divert(core, message);
    if (unwrap(message)) return message.method->run(core, message);
    discard(node_of(core), message);
    detail::release(actor);
}

void Timers::discard_timed(Core& core, Message& message) noexcept {
    unwrap(message);
    discard(node_of(core), message);
}

void Timers::fire(Instant now) {
    if (has_doomed_ && now >= next_purge_) [[unlikely]]
        purge(now);
    for (int fired = 0; fired < fired_per_step && first_due() <= now; ++fired) {
        // It may run no method, and yet leave a cycle in a stream's buffer.
        node_.collector.note_change();
        const Entry entry = entries_.extract(entries_.begin()).mapped();
        if (TimedSend* const* const send = std::get_if<TimedSend*>(&entry)) {
            deliver(**send);
        } else {
            node_.replies.time_out(*std::get<Reply*>(entry));
        }
    }
}

// It has to look at every timer, so it waits in proportion to their number before it does so again.
void Timers::purge(Instant now) {
    constexpr Duration rest_per_timer = std::chrono::microseconds(10);
    has_doomed_ = false;
    next_purge_ = now + (rest_per_timer * static_cast<Duration::rep>(entries_.size()));
    std::vector<TimerKey> doomed;
    for_each_send([&](const TimedSend& send) {
        const Header& end = node_.router.resolve(*send.target);
        if (end.kind == Kind::failed || (end.is_proxy() && node_.losses.has(end.home))) doomed.push_back(send.key);
    });
    for (const TimerKey& key : doomed) {
        node_.collector.note_change();
        deliver(*std::get<TimedSend*>(entries_.extract(key).mapped()));
    }
}

void Timers::deliver(TimedSend& send) {
    // Back-pressure charges the one who set the timer, if it is still there.
    Header* const sender =
        send.sender.key != 0 ? node_.references.find_local({send.sender.key, send.sender.origin}) : nullptr;
    node_.running = sender != nullptr && sender->counter != 0 ? sender : nullptr;
    const object target = IdAccess::adopt(std::exchange(send.target, nullptr));
    node_.back_pressure.absent_sender = send.family;
    const int priority = send.priority;
    --sends_;
    try {
        node_.router.send(*IdAccess::header(target), *std::exchange(send.message, nullptr), priority);
    } catch (const std::exception& too_large) {
        node_.stats.add(Stat::messages_dropped);
        node_.fail(fmt::format("a timer on node {} dropped its message: {}", node_.options.id, too_large.what()));
    }
}

void Timers::clear() noexcept {
    while (!entries_.empty()) {
        if (TimedSend* const* const send = std::get_if<TimedSend*>(&entries_.begin()->second)) {
            cancel(**send);
        } else {
            remove(std::exchange(std::get<Reply*>(entries_.begin()->second)->timeout, {}));
        }
    }
}

}  // namespace mosaic::detail
