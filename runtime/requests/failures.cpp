#include "runtime/requests/failures.hpp"

#include <fmt/core.h>

#include <utility>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {

void Failures::fail_actor(Header& actor, const MethodInfo& method) {
    const bool in_constructor = method.role == Role::constructor;
    const Failure failure =
        describe_exception(node_, actor, in_constructor ? "its constructor" : fmt::format("method {}", method.name));
    actor.kind = Kind::failed;
    node_.stats.add(Stat::actors_failed);
    const bool is_watched = actor.watched;
    records_[&actor] = {{failure.report, is_watched ? "" : failure.report}};
    node_.timers.note_failure();
    node_.notices.note_failure(actor, failure.report);
    if (is_watched) return;
    // The creator of a remote actor may have asked to monitor it at once, and that may still be on its way.
    if (!in_constructor || actor.origin == node_.options.id) print_if_due(records_[&actor]);
}

object Failures::add_tombstone(Record record) {
    Header& tombstone = node_.headers.allocate(Kind::failed);
    tombstone.class_index = no_class;
    node_.timers.note_failure();
    records_[&tombstone] = std::move(record);
    return IdAccess::share(tombstone);
}

object Failures::make_tombstone(Failure failure) { return add_tombstone({std::move(failure), false}); }

void Failures::entomb(Header& expected, Failure failure) {
    expected.kind = Kind::failed;
    expected.slots = nullptr;
    expected.class_index = no_class;
    records_[&expected] = {std::move(failure), false};
}

object Failures::make_nil_tombstone() { return add_tombstone({{"the reply is a nil ID", {}}, true}); }

Failure Failures::take_for_request(const Header& failed, const MethodInfo& method) {
    Record& record = records_.at(&failed);
    if (!record.is_nil) return {record.failure.what, std::exchange(record.failure.report, {})};
    const std::string what = fmt::format("cannot send '{}' to a reply that is a nil ID", method.name);
    return {what, what};
}

std::string Failures::take_for_monitor(const Header& failed) {
    Failure& failure = records_.at(&failed).failure;
    failure.report.clear();
    return failure.what;
}

void Failures::note_dropped(const Header& failed, const MethodInfo& method) {
    Record& record = records_.at(&failed);
    // Nobody can catch this, and somebody may yet await the tombstone's stream.
    if (record.is_nil) record.failure.report = take_for_request(failed, method).report;
    if (!is_tombstone(failed)) print_if_due(record);
}

void Failures::forget(const Header& failed) noexcept {
    const auto entry = records_.find(&failed);
    if (entry == records_.end()) return;
    print_if_due(entry.value());
    records_.erase(entry);
}

void Failures::print_if_due(Record& record) noexcept {
    if (!record.failure.report.empty()) node_.fail(std::exchange(record.failure.report, {}));
}

}  // namespace mosaic::detail
