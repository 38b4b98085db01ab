#include "runtime/collectors/teardown.hpp"

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

void Teardown::run() {
    begun_ = true;
    stop_collecting();
    if (node_.activations.waiting() != 0) node_.chaser.report_all();
    node_.notices.clear();
    if (node_.options.check_leaks) audit_ = std::make_unique<LeakAudit>(node_);
    node_.headers.for_each([&](Header& header) {
        holder_ = &header;
        if (header.kind == Kind::busy) node_.activations.cancel(header);
        drop_references(node_, header);
        if (header.is_local_actor()) end_actor(header);
    });
    holder_ = nullptr;
    node_.stats.set(Stat::slot_bytes, node_.slots.moving_bytes() + node_.slots.pinned_bytes());
    finished_ = true;
}

void Teardown::stop_collecting() noexcept {
    const MarkerThread::Exclusion exclusion = node_.tracer.exclude();
    node_.tracer.cancel();
    node_.reclaimer.stop();
}

void Teardown::end_actor(Header& actor) noexcept {
    if (actor.kind == Kind::failed) node_.failures.forget(actor);
    if (actor.kind == Kind::expected || is_tombstone(actor)) return;
    if (actor.slots != nullptr) {
        // A destructor may let go of what a global held.
        holder_ = nullptr;
        run_destructor(node_, actor);
        holder_ = &actor;
        destroy_slots(node_, actor);
    }
    node_.stats.note_death(actor.class_index);
    node_.stats.add(Stat::reclaimed_by_exit);
}

void Teardown::note_release(Header& header) noexcept {
    if (audit_) audit_->note_release(holder_, header);
}

void Teardown::abandon() noexcept {
    begun_ = true;
    stop_collecting();
    audit_.reset();
    node_.timers.clear();
    node_.losses.clear();
    node_.notices.clear();
    const auto discard_all = [&](MessageRing& messages) {
        while (!messages.empty()) discard(node_, messages.pop());
    };
    while (RunQueue::Level* const level = node_.queue.highest()) {
        Message& message = level->pop();
        if (message.method->arguments != nullptr) discard(node_, message);
    }
    node_.headers.for_each([&](Header& header) {
        if (header.kind == Kind::busy) node_.activations.cancel(header);
        if (has_slots(header)) {
            destroy_slots(node_, header);
        } else if (header.kind == Kind::newborn || has_buffer(header)) {
            discard_all(header.buffer);
        } else if (header.is_proxy()) {
            discard_all(header.import->held);
        }
    });
}

}  // namespace mosaic::detail
