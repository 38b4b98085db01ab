#include "runtime/node.hpp"

#include <algorithm>
#include <utility>

namespace mosaic::detail {

Node::Node(const Program& linked, const NodeOptions& given, Host& world)
    : program(linked), options(given), host(world) {
    for (std::size_t index = 0; index < message_pools.size(); ++index) {
        message_pools[index].open(pages, (index + 1) * message_grain);
    }
}

Node::~Node() {
    const NodeScope scope(*this);
    teardown.abandon();
}

void Node::start(std::span<const char* const> arguments) {
    const NodeScope scope(*this);
    may_send = true;
    program.start(arguments);
    may_send = false;
}

bool Node::step() {
    if (verdict) return false;
    const NodeScope scope(*this);
    pages.note_scheduler_point();
    const bool was_collecting = std::exchange(is_collecting_, false);
    if (!teardown.has_begun()) {
        if (back_pressure.needs_review() || back_pressure.has_waiters()) [[unlikely]]
            back_pressure.review();
        if (chaser.has_suspects()) [[unlikely]]
            chaser.step();
        const bool is_disturbed = was_collecting || survey.has_work();
        const bool methods_ran = run_methods(is_disturbed ? 1 : pace.undisturbed_runs) != 0;
        if (notices.has_unfenced()) [[unlikely]]
            notices.send_fences();
        survey.step();
        is_collecting_ = collector.step(methods_ran);
        placement.report();
        publish_gauges();
        interrupted.store(false, std::memory_order_relaxed);
        if (summoned.load(std::memory_order_relaxed) && summoned.exchange(false)) [[unlikely]]
            host.attend();
    }
    if (verdict) return false;
    const bool deciding = is_quiet() && termination.step();
    return !verdict && (is_collecting_ || deciding || (collector.is_resting() ? reclaimer.has_work() : !is_idle()));
}

std::size_t Node::run_methods(std::size_t most_runs) {
    const std::size_t allowed = std::min(pace.methods, collector.methods_allowed());
    if (allowed == 0) return 0;
    if (timers.empty() && !back_pressure.has_waiters()) [[likely]] {
        // The first timer, growth of the heap and a debt that is too large all interrupt.
        const std::size_t count = scheduler.run(allowed);
        const bool goes_on = most_runs > 1 && count == pace.methods && !reclaimer.has_work() &&
                             !interrupted.load(std::memory_order_relaxed);
        return goes_on ? count + scheduler.run((most_runs - 1) * count) : count;
    }

    timers.fire(host.now());
    // A node that mostly sleeps until its next timer is spared the alarm.
    constexpr std::size_t run_without_alarm = 2;
    const std::size_t count = scheduler.run(std::min(allowed, run_without_alarm));
    if (count == allowed || queue.highest() == nullptr || interrupted.load(std::memory_order_relaxed)) return count;
    host.set_alarm(std::min(timers.next_deadline(), back_pressure.next_deadline()));
    return count + scheduler.run(allowed - count);
}

Instant Node::next_deadline() const noexcept {
    if (verdict) return never;
    if (collector.is_resting()) return collector.next_deadline();
    const bool may_poll = timers.empty() && !trace_leader.is_leading();
    const Instant own = may_poll ? termination.next_deadline() : timers.next_deadline();
    if (teardown.has_begun()) return own;
    return std::min({own, collector.next_deadline(), back_pressure.next_deadline(), chaser.next_deadline()});
}

void Node::receive(NodeId peer, const BatchView& batch) {
    if (verdict || losses.has(peer)) return;
    const NodeScope scope(*this);
    if (const std::shared_ptr<ArrivalWatch> watch = arrival_watch.lock()) [[unlikely]]
        watch->note(batch);
    inbox.receive(peer, batch);
}

void Node::lose(NodeId peer) {
    const NodeScope scope(*this);
    losses.declare(peer);
}

void Node::fail(std::string_view text) {
    failed = true;
    host.report(text);
}

StatSnapshot Node::snapshot() const {
    StatSnapshot figures = stats.snapshot();
    figures[StatLayout::of(Stat::messages_local)] = local_messages.get();
    return figures;
}

void Node::measure_queues() noexcept {
    std::size_t blocks = 0;
    for (const MessagePool& pool : message_pools) blocks += pool.live_blocks();
    // A suspended method keeps its message, and its frame comes from the same pools.
    const std::size_t not_waiting = timers.sends() + (2 * activations.waiting());
    stats.set(Stat::queue_depth, blocks - std::min(blocks, not_waiting));
}

void Node::publish_gauges() noexcept {
    stats.set(Stat::slot_bytes, slots.moving_bytes() + slots.pinned_bytes());
    stats.set(Stat::slot_space_bytes, slots.chunk_bytes() + slots.pinned_bytes());
}

}  // namespace mosaic::detail
