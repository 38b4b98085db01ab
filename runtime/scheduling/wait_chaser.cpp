#include "runtime/scheduling/wait_chaser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

constexpr Duration scan_interval = std::chrono::seconds(1);
constexpr Duration longest_chase_gap = std::chrono::hours(24 * 365 * 10);
constexpr std::size_t max_waiters_reported = 20;
/// Waits change under a chase, which could so be led round for ever.
constexpr std::uint32_t max_chase_hops = 1U << 20U;

using Purpose = Chase::Purpose;

/// The reply that only another actor can bring about, or null.
Reply* indefinite_wait_of(const Activation* activation) noexcept {
    Reply* const reply = activation != nullptr ? activation->awaited : nullptr;
    return reply != nullptr && reply->waiter == activation && reply->timeout.number == 0 ? reply : nullptr;
}

/// In no relation to the order in which actors began to wait.
std::uint64_t rank_of(NodeId node, std::uint64_t wait) noexcept {
    constexpr std::uint64_t odd_multiplier = 0x9e3779b97f4a7c15;
    const std::uint64_t mixed = ((wait << 16U) | node) * odd_multiplier;
    return (mixed ^ (mixed >> 32U)) * odd_multiplier;
}

}  // namespace

Chase WaitChaser::begin(Purpose purpose, std::uint64_t wait, const Header* actor) {
    Chase chase{.wait = wait, .serial = ++last_serial_, .origin = node_.options.id, .purpose = purpose};
    if (actor != nullptr) add_held_by(*actor);
    return chase;
}

void WaitChaser::chase_mute(std::uint64_t account, Header& actor) { run(begin(Purpose::mute, account, &actor)); }

void WaitChaser::chase_mute(std::uint64_t account, Message& request) {
    requests_.push_back(&request);
    run(begin(Purpose::mute, account, nullptr));
}

void WaitChaser::note_request_held(Backlog& backlog, Message& request) {
    if (backlog.link == nullptr) backlog.join(suspects_);
    if (backlog.wait == 0) [[likely]]
        return;
    const Reply* const awaited = indefinite_wait_of(node_.activations.suspended_in(backlog.actor));
    if (awaited == nullptr || !awaited->is_suspect) return;
    requests_.push_back(&request);
    run(begin(Purpose::deadlock, backlog.wait, nullptr));
}

Instant WaitChaser::next_deadline() const noexcept {
    if (suspects_ == nullptr) return never;
    const bool has_run = node_.scheduler.messages_run() != messages_at_last_scan_;
    return has_run ? last_scan_ + scan_interval : std::max(next_chase_, last_scan_ + scan_interval);
}

void WaitChaser::step() {
    const Instant now = node_.host.now();
    if (now < next_deadline()) return;
    last_scan_ = now;
    messages_at_last_scan_ = node_.scheduler.messages_run();
    next_chase_ = never;
    reported_ = 0;
    for (Backlog* backlog = suspects_; backlog != nullptr; backlog = backlog->next) inspect(*backlog, now);
    report_unnamed();
}

void WaitChaser::inspect(Backlog& backlog, Instant now) {
    Reply* const awaited = indefinite_wait_of(node_.activations.suspended_in(backlog.actor));
    if (awaited == nullptr || awaited->is_reported) return;
    if (!std::exchange(awaited->is_suspect, true)) {
        backlog.wait = ++last_serial_;
        backlog.suspect_since = now;
        backlog.next_chase = now + scan_interval;
    } else if (now >= backlog.next_chase) {
        backlog.next_chase = now + std::min(now - backlog.suspect_since, longest_chase_gap);
        run(begin(Purpose::deadlock, backlog.wait, &backlog.actor));
    }
    next_chase_ = std::min(next_chase_, backlog.next_chase);
}

void WaitChaser::receive(const Chase& chase) {
    if (chase.origin >= node_.options.nodes) throw ProtocolError("a chase comes from a node that does not exist");
    if (node_.teardown.has_begun()) return;
    if (!chase.is_for_stream) {
        if (node_.replies.is_owed(chase.key)) replies_.push_back(&node_.replies.find(chase.key));
    } else if (const Header* const stream = node_.references.find_local({chase.key, chase.stream_origin})) {
        add_parked_in(*stream);
    }
    run(chase);
}

void WaitChaser::run(const Chase& chase) {
    for (Chase next = chase; !requests_.empty() || !replies_.empty();) {
        if (!requests_.empty()) {
            Message& request = *requests_.back();
            requests_.pop_back();
            follow_request(next, request);
        } else {
            Reply& reply = *replies_.back();
            replies_.pop_back();
            if (++next.hops < max_chase_hops) follow_reply(next, reply);
        }
        if (requests_.empty() && replies_.empty() && deadlocked_ != nullptr) {
            next = begin(Purpose::report, 0, std::exchange(deadlocked_, nullptr));
        }
    }
}

void WaitChaser::add_held_by(const Header& actor) {
    const auto add = [&](Message& message) {
        if (message.method->reply != ReplyKind::none) requests_.push_back(&message);
    };
    if (actor.kind == Kind::newborn) actor.buffer.for_each(add);
    if (actor.kind != Kind::busy) return;
    if (const Activation* const activation = node_.activations.suspended_in(actor)) add(*activation->request);
    node_.activations.for_each_in_backlog(actor, add);
}

void WaitChaser::add_parked_in(const Header& stream) {
    if (stream.kind != Kind::open_stream) return;
    stream.buffer.for_each([&](Message& message) {
        if (message.method->reply != ReplyKind::none) requests_.push_back(&message);
    });
}

void WaitChaser::follow_request(const Chase& chase, Message& request) {
    Chase onward = chase;
    onward.is_for_stream = request.method->reply == ReplyKind::stream;
    if (onward.is_for_stream) {
        const Header* const stream = IdAccess::header(hidden_argument<object>(request));
        if (stream == nullptr) return;
        if (!stream->is_proxy()) return add_parked_in(*stream);
        onward.key = stream->key;
        onward.stream_origin = stream->origin;
        return node_.transmitter.post(stream->home, onward);
    }
    const auto& requester = hidden_argument<ReplyTo>(request);
    if (requester.local != nullptr) return replies_.push_back(requester.local);
    onward.key = requester.ticket;
    if (requester.ticket == 0) return;
    if (requester.node != node_.options.id) return node_.transmitter.post(requester.node, onward);
    if (node_.replies.is_owed(requester.ticket)) replies_.push_back(&node_.replies.find(requester.ticket));
}

void WaitChaser::follow_reply(const Chase& chase, Reply& reply) {
    if (reply.state != Reply::State::pending || !reply.is_wanted) return;
    const bool is_home = chase.origin == node_.options.id;
    if (chase.purpose == Purpose::mute) {
        BackPressure& pressure = node_.back_pressure;
        if (reply.stream != nullptr) add_parked_in(*reply.stream);
        if (reply.waiter != nullptr && !is_revisit(*reply.waiter->request->target, chase))
            add_held_by(*reply.waiter->request->target);
        const auto account = reply.method == &BackPressure::checkpoint_method ? pressure.debtor_of(reply) : 0;
        if (account == 0) return;
        if (is_home && account == chase.wait) return pressure.break_cycle(account);
        for (const Header* const actor : pressure.visit(account, chase.origin, chase.serial)) add_held_by(*actor);
        return;
    }
    if (indefinite_wait_of(reply.waiter) != &reply || reply.is_reported) return;
    const Header& actor = *reply.waiter->request->target;
    Backlog* const backlog = Suspension::of(actor.slots).backlog;
    if (chase.purpose == Purpose::report) {
        report(*reply.waiter);
    } else if (is_home && reply.is_suspect && backlog != nullptr && backlog->wait == chase.wait) {
        deadlocked_ = &actor;
        return report(*reply.waiter);
    } else if (reply.is_suspect && backlog != nullptr && backlog->wait != 0 &&
               rank_of(node_.options.id, backlog->wait) > rank_of(chase.origin, chase.wait)) {
        // It takes over, or each actor of a long chain would chase all those behind it.
        backlog->next_chase = std::min(backlog->next_chase, last_scan_ + scan_interval);
        next_chase_ = std::min(next_chase_, backlog->next_chase);
        return;
    }
    add_held_by(actor);
}

// An actor that both awaits and is muted has two ways in, and so may lie on a cycle that the chase did not start from.
bool WaitChaser::is_revisit(const Header& actor, const Chase& chase) {
    const auto account = actor.tracked ? node_.back_pressure.muted_account_of(actor) : 0;
    if (account == 0) return false;
    return (chase.origin == node_.options.id && account == chase.wait) ||
           node_.back_pressure.visit(account, chase.origin, chase.serial).empty();
}

void WaitChaser::report(const Activation& activation) {
    Reply& awaited = *activation.awaited;
    awaited.is_reported = true;
    if (++reported_ > max_waiters_reported) {
        ++unnamed_;
        next_chase_ = std::min(next_chase_, last_scan_);
        return;
    }
    node_.host.report(fmt::format("deadlock: {} on node {} awaits {} on node {}",
                                  full_name(node_, *activation.request->method), node_.options.id,
                                  full_name(node_, awaited.subject()), awaited.destination));
}

void WaitChaser::report_all() {
    node_.failed = true;
    reported_ = 0;
    node_.headers.for_each([&](const Header& actor) {
        const Activation* const activation = actor.kind == Kind::busy ? node_.activations.suspended_in(actor) : nullptr;
        if (activation != nullptr && !activation->awaited->is_reported) report(*activation);
    });
    report_unnamed();
}

void WaitChaser::report_unnamed() {
    if (unnamed_ == 0) return;
    node_.host.report(
        fmt::format("deadlock: {} more methods await on node {}", std::exchange(unnamed_, 0), node_.options.id));
}

}  // namespace mosaic::detail
