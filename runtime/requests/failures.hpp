#pragma once

#include <tsl/robin_map.h>

#include <mosaic/detail/program.hpp>
#include <mosaic/object.hpp>

#include "runtime/memory/hash_by_name.hpp"
#include "runtime/requests/failure.hpp"

namespace mosaic::detail {

class Node;

/// Remembers why each failed actor failed, and sees to it that no failure goes unnoticed.
///
/// A reply of ID type is a stream, and has to be connected to something even if the method threw or returned nil. That
/// is a tombstone: a failed actor of no class, which the protocols treat like any other.
class Failures {
public:
    explicit Failures(Node& node) noexcept : node_(node) {}

    /// Called in a catch block, for the exception that left `method`.
    void fail_actor(Header& actor, const MethodInfo& method);

    object make_tombstone(Failure failure);
    /// Makes one of an actor whose creation will never come. Its buffer is the caller's.
    void entomb(Header& expected, Failure failure);
    object make_nil_tombstone();
    [[nodiscard]] bool is_nil(const Header& tombstone) const { return records_.at(&tombstone).is_nil; }

    /// The failure for a request to a failed actor. A report that was still due goes with it.
    Failure take_for_request(const Header& failed, const MethodInfo& method);
    /// The reason for a monitor, which counts as notice.
    std::string take_for_monitor(const Header& failed);
    void note_dropped(const Header& failed, const MethodInfo& method);

    /// For a failed actor at its end.
    void forget(const Header& failed) noexcept;

    /// Whether there is a failed actor or a tombstone.
    [[nodiscard]] bool any() const noexcept { return !records_.empty(); }

private:
    struct Record {
        /// Its report is empty once it is printed or has been noticed.
        Failure failure;
        bool is_nil = false;
    };

    object add_tombstone(Record record);
    void print_if_due(Record& record) noexcept;

    Node& node_;
    tsl::robin_map<const Header*, Record, HashByName> records_;
};

}  // namespace mosaic::detail
