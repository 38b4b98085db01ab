#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "node/host/descriptor.hpp"
#include "runtime/node.hpp"

namespace mosaic::detail {

/// A forked copy of the node, which captures the heap and writes its graph to a pipe.
///
/// The node stops only while the kernel copies its page tables, and yet the graph is of one moment, with no barrier
/// and no state for the collectors to know of. The copy runs no method or destructor, and keeps no other descriptor.
class SnapshotProcess {
public:
    /// On the node's thread, between methods. Throws `std::system_error`.
    explicit SnapshotProcess(const Node& node);
    SnapshotProcess(const SnapshotProcess&) = delete;
    SnapshotProcess& operator=(const SnapshotProcess&) = delete;
    /// Ends the copy, and waits for it.
    ~SnapshotProcess();

    /// The next bytes, perhaps none if the deadline comes first, and nothing at the end. Throws `std::runtime_error` if
    /// the copy failed.
    std::optional<std::string> read(Instant deadline);
    /// Whether it has run since the last call. It may have been stopped, or wait for a lock that it inherited.
    bool has_worked();

private:
    /// The status of `waitpid`. It is zero if the program's own `wait` has taken it.
    int reap() noexcept;

    Descriptor graph_;
    /// Zero once reaped.
    pid_t process_ = 0;
    Duration cpu_time_{};
};

}  // namespace mosaic::detail
