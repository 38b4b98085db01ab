#pragma once

#include "node/host/descriptor.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

/// How a node without links sleeps, so that other threads can wake it.
class LoneSleep {
public:
    /// Throws `std::system_error`.
    LoneSleep();

    /// Returns at the deadline, on a signal, or when woken.
    void until(Instant deadline);

    /// Ends the sleep under way, or else the next. Any thread may call it.
    void wake() noexcept;

private:
    Descriptor alarm_;
};

}  // namespace mosaic::detail
