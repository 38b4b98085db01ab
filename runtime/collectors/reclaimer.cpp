#include "runtime/collectors/reclaimer.hpp"

#include <algorithm>
#include <limits>

#include "runtime/invariant.hpp"
#include "runtime/memory/empty_out.hpp"
#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

void Reclaimer::add(Header& header) noexcept {
    if (stopped_) [[unlikely]]
        return node_.teardown.note_release(header);
    if (header.awaits_reclaim) return;
    header.awaits_reclaim = true;
    dead_.push_back(&header);
}

void Reclaimer::step(std::size_t budget) {
    std::size_t work = 0;
    while (work < budget && !dead_.empty()) {
        Header& header = *dead_.back();
        dead_.pop_back();
        header.awaits_reclaim = false;
        // A proxy on the list comes back to life if its name is imported again.
        work += header.counter == 0 ? reclaim(header, budget - work) : 1;
    }
    const std::uint64_t allocated = node_.headers.allocated();
    debt_ += allocated - std::exchange(allocated_seen_, allocated);
    debt_ -= std::min<std::uint64_t>(debt_, work);
    if (dead_.empty()) {
        debt_ = 0;
        empty_out(dead_);
    }
}

void Reclaimer::drain() { step(std::numeric_limits<std::size_t>::max()); }

void Reclaimer::stop() noexcept {
    stopped_ = true;
    dead_.clear();
    debt_ = 0;
}

std::size_t Reclaimer::reclaim(Header& header, std::size_t budget) {
    std::size_t work = 1;
    switch (header.kind) {
    case Kind::actor:
    case Kind::failed: reclaim_actor(header); break;
    case Kind::expected:
    case Kind::open_stream:
        for (; !header.buffer.empty(); ++work) {
            drop_unconnected(node_, header.buffer.pop());
            if (work >= budget) {
                add(header);
                return work;
            }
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
    case Kind::busy:
    case Kind::newborn:
    case Kind::vacant: invariant(false, "only a live header that no queue holds is reclaimed");
    }
    return work;
}

void Reclaimer::reclaim_actor(Header& actor) noexcept {
    if (actor.watched) [[unlikely]]
        node_.monitors.clear(actor);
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
    node_.stats.subtract(Stat::actors_live);
    node_.stats.add(actor.found_by_trace ? Stat::reclaimed_by_trace : Stat::reclaimed_by_count);
    free_header(actor);
}

void Reclaimer::free_header(Header& header) noexcept {
    if (header.home != node_.options.id || header.origin != node_.options.id) node_.references.forget_name(header);
    if (header.surveyed) node_.survey.note_progress();
    node_.headers.free(header);
}

}  // namespace mosaic::detail
