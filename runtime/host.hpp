#pragma once

#include <chrono>
#include <cstddef>
#include <string_view>

namespace mosaic::detail {

using Duration = std::chrono::nanoseconds;
using Instant = std::chrono::time_point<std::chrono::steady_clock, Duration>;

inline constexpr Instant never = Instant::max();

/// All that a node knows of the world, apart from the batches that it exchanges.
class Host {
public:
    Host() = default;
    Host(const Host&) = delete;
    Host& operator=(const Host&) = delete;
    virtual ~Host() = default;

    virtual Instant now() = 0;

    /// For how long the calling thread has had a processor.
    virtual Duration cpu_time() { return {}; }

    /// Memory that C++ code holds outside the node's pages, such as the elements of a container in a slot.
    virtual std::size_t outside_bytes() = 0;

    /// Roughly, memory from `malloc` that `outside_bytes` leaves out.
    virtual std::size_t foreign_bytes() { return 0; }
    /// Roughly what share of the descriptors that the process may have are open.
    virtual double descriptors_used() { return 0; }

    /// Asks the C++ allocator to give what it has spare back to the system.
    virtual void trim_outside_memory() = 0;

    /// Tells the user of a failure. `text` is one line, without its end.
    virtual void report(std::string_view text) = 0;

    /// Called at the first scheduler point after `Node::summoned` was set. It may read the whole node.
    virtual void attend() {}

    /// The outbox holds as much as is worth sending at once. This may come from inside a method, where the host may do
    /// only what another thread could.
    virtual void hurry_output() noexcept {}

    /// Asks for `Node::interrupted` to be set at this time at the latest, even in the middle of a method.
    virtual void set_alarm(Instant /*time*/) {}

    /// `mosaic::exit`.
    [[noreturn]] virtual void exit(int status) = 0;
};

}  // namespace mosaic::detail
