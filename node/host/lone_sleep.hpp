#pragma once

#include "node/host/descriptor.hpp"
#include "runtime/host.hpp"

namespace mosaic::detail {

/// How a node without links sleeps, so that other threads can wake it.
class LoneSleep {
public:
    /// Throws `std::system_error`.
    LoneSleep();

    /// Returns at the deadline, on a signal, when woken, or when `watched` is readable, which is what it returns.
    /// `watched` may be -1.
    bool until(Instant deadline, int watched);

    /// Ends the sleep under way, or else the next. Any thread may call it.
    void wake() noexcept;

private:
    Descriptor alarm_;
};

}  // namespace mosaic::detail
