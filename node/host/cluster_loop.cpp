#include "node/host/cluster_loop.hpp"

#include <sched.h>

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>

#include "node/host/cpu_quota.hpp"
#include "node/host/descriptor.hpp"
#include "node/host/loop_pacing.hpp"
#include "node/host/secret_file.hpp"
#include "node/mesh/addresses.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

/// Waking a sleeping core costs more than a round trip, so a node with a core of its own polls this long first.
constexpr Duration polling_time = 200us;
/// Longer than a round trip through shared memory, which thus takes no system call.
constexpr Duration yield_interval = 5us;
constexpr Duration longest_deafness = 1ms;
constexpr Duration longest_sleep = 1h;

Invitation invitation_for(const Settings& settings, std::span<const char* const> arguments) {
    if (settings.local_launch) return obtain_local_invitation(settings, arguments);
    return {.coordinator = settings.coordinator,
            .secret = settings.secret_file.empty() ? std::string() : read_secret(settings.secret_file)};
}

/// A cluster whose coordinator is on loopback stays there. An empty host stands for every address.
std::string default_listen_host(int node, const std::string& coordinator) {
    // Node 0's own name may not resolve yet, or resolve only to loopback on its own host, as it does on Debian.
    if (!is_loopback_host(coordinator)) return node == 0 && is_address(coordinator) ? coordinator : "";
    // A dial to any IPv4 loopback address comes from this one.
    return node != 0 && coordinator.find('.') != std::string::npos ? "127.0.0.1" : coordinator;
}

Place listening_place(const Settings& settings, const Endpoint& coordinator) {
    return {settings.listen_host.value_or(default_listen_host(settings.node, coordinator.host)),
            settings.node == 0 ? coordinator.port : settings.listen_port, 0};
}

}  // namespace

ClusterLoop::ClusterLoop(Node& node, const Settings& settings, std::span<const char* const> arguments,
                         AbruptEnd abrupt_end)
    : ClusterLoop(node, settings, std::move(abrupt_end), invitation_for(settings, arguments)) {}

ClusterLoop::ClusterLoop(Node& node, const Settings& settings, AbruptEnd abrupt_end, const Invitation& invitation)
    : node_(node),
      abrupt_end_(std::move(abrupt_end)),
      cores_(std::min(usable_cores(settings), cores_in_quota().value_or(SIZE_MAX))),
      tls_(settings.tls, settings.certificates, invitation.secret),
      transport_(listening_place(settings, invitation.coordinator),
                 settings.node == 0 ? settings.listener_descriptor : std::nullopt, tls_, settings.shares_memory),
      member_(node, transport_, {invitation.coordinator.host, invitation.coordinator.port, 0}, invitation.secret,
              settings.node_timeout, {.timeout = settings.join_timeout, .advertised = settings.advertised}) {
    raise_descriptor_limit(settings.nodes);
    if (settings.local_launch && settings.node == 0) {
        inviter_.emplace(*settings.local_launch, transport_.listening_port(), invitation);
    }
}

bool ClusterLoop::form() {
    serve_until([&] { return member_.is_running(); });
    inviter_.reset();
    return member_.is_running();
}

int ClusterLoop::run(std::span<const char* const> arguments) {
    if (member_.is_running()) {
        if (node_.options.id == 0) node_.start(arguments);
        stand_in_.emplace([this] { return stand_in(); });
        run_methods();
        stand_in_.reset();
    }
    serve_until([] { return false; });
    return member_.outcome().value_or(status_cluster);
}

void ClusterLoop::run_methods() {
    Instant next_exchange{};
    Instant next_delivery{};
    // When the step began, if that is known without another look at the clock.
    Instant last_turn = never;
    const std::size_t most_methods = node_.pace.methods;
    std::unique_lock lock(links_);
    while (member_.is_running()) {
        in_methods_ = true;
        lock.unlock();
        const std::uint64_t run_before = node_.scheduler.messages_run();
        const bool busy = node_.step();
        lock.lock();
        in_methods_ = false;
        stand_in_->note_turn();
        if (node_.verdict) return member_.stop(*node_.verdict);

        const Instant now = node_.host.now();
        if (const Instant began = std::exchange(last_turn, busy ? now : never); began != never) {
            const std::size_t ran = node_.scheduler.messages_run() - run_before;
            node_.pace.methods = next_run_length(node_.pace.methods, ran, now - began, most_methods);
        }
        if (!busy && !member_.has_input()) {
            idle(now);
            next_exchange = {};
        } else if (now >= next_exchange) {
            // Reading far ahead of delivery would only fill fresh memory. Heartbeats and the end must be heard, though.
            if (member_.has_input() && now < polled_at_ + longest_deafness) {
                member_.send_output();
            } else {
                exchange(now);
            }
            last_turn = node_.host.now();
            next_exchange = last_turn + exchange_interval;
        }
        if (busy && now < next_delivery) continue;
        const bool had_input = member_.has_input();
        next_delivery = deliver();
        if (had_input) last_turn = busy ? node_.host.now() : never;
    }
}

Instant ClusterLoop::deliver() {
    member_.deliver();
    if (!member_.has_input()) return {};
    // Messages are better off waiting in the run queue, where priorities count and marks and releases are not behind
    // them.
    const Instant start = node_.host.now();
    Instant now = start;
    for (; now < start + longest_delivery; now = node_.host.now()) {
        if (!member_.has_input()) transport_.poll();
        if (!member_.has_input()) break;
        member_.deliver();
    }
    return now + pause_after_delivery(now - start);
}

void ClusterLoop::hurry_output() {
    if (!in_methods_) return;
    const std::unique_lock lock(links_, std::try_to_lock);
    if (!lock) return;
    exchange(node_.host.now());
    // The stand-in is needed only to end the process.
    if (member_.is_running()) stand_in_->note_turn();
}

bool ClusterLoop::exchange(Instant now) {
    const bool had_output = node_.outbox.has_output();
    member_.send_output();
    member_.check_deadlines(now);
    polled_at_ = now;
    return transport_.poll() || had_output;
}

void ClusterLoop::idle(Instant now) {
    member_.send_output();
    member_.check_deadlines(now);
    if (!member_.is_running() || member_.has_input()) return;
    const Instant deadline = std::min(node_.next_deadline(), member_.next_deadline());
    if (member_.neighbours() <= cores_ && poll_until(std::min(deadline, now + polling_time), now)) return;
    stand_in_->note_sleep();
    sleep_until(deadline, node_.host.now());
    stand_in_->note_waking();
}

bool ClusterLoop::poll_until(Instant until, Instant now) {
    for (Instant next_yield = now + yield_interval; now < until; now = node_.host.now()) {
        if (now >= next_yield || now >= polled_at_ + exchange_interval) {
            polled_at_ = now;
            if (transport_.poll()) return true;
        }
        if (now >= next_yield) {
            // The kernel likes to wake a peer on the core that sent to it, and the peer is what this node waits for.
            sched_yield();
            next_yield = node_.host.now() + yield_interval;
        }
        if (transport_.glance()) return true;
    }
    return false;
}

void ClusterLoop::sleep_until(Instant deadline, Instant now) {
    if (deadline <= now) {
        transport_.poll();
    } else {
        transport_.wait(std::min(deadline - now, longest_sleep));
    }
}

void ClusterLoop::serve_until(const std::function<bool()>& done) {
    for (;;) {
        const Instant now = node_.host.now();
        member_.check_deadlines(now);
        if (done() || member_.outcome()) return;
        sleep_until(member_.next_deadline(), now);
    }
}

bool ClusterLoop::stand_in() {
    const std::unique_lock lock(links_, std::try_to_lock);
    if (!lock || !in_methods_) return true;
    node_.interrupted.store(true, std::memory_order_relaxed);
    bool active = false;
    const Instant until = node_.host.now() + polling_time;
    for (Instant now = node_.host.now(); now < until && exchange(now); now = node_.host.now()) active = true;
    // After teardown the node's thread is only slow, and a normal end must not skip the destructors of globals.
    const std::optional<int> status = member_.outcome();
    if (status && !node_.teardown.has_finished()) abrupt_end_(*status);
    return active || !member_.is_running();
}

void ClusterLoop::exit(int status) {
    const std::scoped_lock lock(links_);
    member_.stop(status);
    serve_until([] { return false; });
    abrupt_end_(member_.outcome().value_or(status));
}

}  // namespace mosaic::detail
