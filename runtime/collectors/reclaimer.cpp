#include "runtime/collectors/reclaimer.hpp"

#include <algorithm>

#include "runtime/invariant.hpp"
#include "runtime/memory/empty_out.hpp"
#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

/// It runs destructors, and frees a header and a block.
constexpr std::size_t units_per_death = 4;
/// Methods wait once it is behind by this many objects, and by an eighth of all. Half as many has them run singly.
constexpr std::uint64_t tolerated_objects = 16384;
constexpr double halvings_per_tolerance = 16;

}  // namespace

[[gnu::flatten]] void Reclaimer::add(Header& header) noexcept {
    if (stopped_) [[unlikely]]
        return node_.teardown.note_release(header);
    if (header.awaits_reclaim) return;
    header.awaits_reclaim = true;
    if (header.tracked) [[unlikely]]
        node_.back_pressure.forget(header);
    dead_.push_back(&header);
}

void Reclaimer::take_stock() noexcept {
    // A message in a stream's buffer may have to be freed like an object.
    const std::uint64_t allocated = node_.headers.allocated() + node_.router.parked();
    const std::uint64_t born = allocated - std::exchange(allocated_seen_, allocated);
    // Only what was left over from the last step shows that the reclaimer is not keeping up.
    debt_ = is_left_over_ ? debt_ + (born * units_per_death) : 0;
}

Arrears Reclaimer::arrears() const noexcept {
    if (debt_ == 0) [[likely]]
        return {};
    const std::uint64_t tolerated = (tolerated_objects + (node_.headers.live() / 8)) * units_per_death;
    return {.halvings = halvings_per_tolerance * static_cast<double>(debt_) / static_cast<double>(tolerated),
            .overdue = debt_ - std::min(debt_, tolerated)};
}

void Reclaimer::step(Budget& budget) {
    while (!dead_.empty() && budget.remains()) {
        Header& header = *dead_.back();
        dead_.pop_back();
        header.awaits_reclaim = false;
        budget.spend(units_per_death);
        // A proxy on the list comes back to life if its name is imported again.
        if (header.counter == 0) reclaim(header, budget);
    }
    is_left_over_ = !dead_.empty();
    debt_ = is_left_over_ ? debt_ - std::min<std::uint64_t>(debt_, budget.spent()) : 0;
    if (!is_left_over_) empty_out(dead_);
}

void Reclaimer::drain() {
    Budget all;
    step(all);
}

void Reclaimer::stop() noexcept {
    stopped_ = true;
    dead_.clear();
    debt_ = 0;
}

[[gnu::always_inline]] inline void Reclaimer::reclaim(Header& header, Budget& budget) {
    node_.tracer.note_death(header);
    switch (header.kind) {
    // Each thing that a busy actor has to do holds a count of it, so this one was only muted.
    case Kind::busy:
    case Kind::actor:
    case Kind::failed:
        if (header.slots != nullptr && node_.slots.shape(header).has_containers_of_ids) budget.look_at_clock_next();
        reclaim_actor(header);
        break;
    case Kind::expected:
    case Kind::open_stream:
        while (!header.buffer.empty()) {
            drop_unconnected(node_, header.buffer.pop());
            budget.spend(units_per_death);
            if (!budget.remains()) return add(header);
        }
        if (header.kind == Kind::open_stream) node_.stats.subtract(Stat::streams_live);
        free_header(header);
        break;
    case Kind::bound_stream:
        release(*header.forward);
        node_.stats.subtract(Stat::streams_live);
        free_header(header);
        break;
    case Kind::stream_proxy:
        if (!node_.shortener.retire(header)) break;
        [[fallthrough]];
    case Kind::actor_proxy:
        node_.references.close_proxy(header);
        free_header(header);
        break;
    case Kind::newborn:
    case Kind::vacant: invariant(false, "only a live header that no queue holds is reclaimed");
    }
}

[[gnu::always_inline]] inline void Reclaimer::reclaim_actor(Header& actor) noexcept {
    if (actor.watched) [[unlikely]]
        node_.monitors.clear(actor);
    if (actor.watches_remotely) [[unlikely]] {
        node_.remote_watches.forget(actor);
        node_.notices.forget(actor);
    }
    if (actor.kind == Kind::failed) [[unlikely]] {
        node_.failures.forget(actor);
        if (is_tombstone(actor)) return free_header(actor);
    }
    if (actor.slots != nullptr) {
        if (class_of(node_, actor).finalize != nullptr) {
            drop_references(node_, actor);
            run_destructor(node_, actor);
        }
        destroy_slots(node_, actor);
    }
    node_.stats.note_death(actor.class_index);
    node_.stats.add(actor.found_by_trace ? Stat::reclaimed_by_trace : Stat::reclaimed_by_count);
    free_header(actor);
}

[[gnu::always_inline]] inline void Reclaimer::free_header(Header& header) noexcept {
    if (header.home != node_.options.id || header.origin != node_.options.id) node_.references.forget_name(header);
    if (!header.names_actor()) node_.custodies.forget_stream(header);
    if (header.surveyed) node_.survey.note_progress();
    node_.headers.free(header);
}

}  // namespace mosaic::detail
