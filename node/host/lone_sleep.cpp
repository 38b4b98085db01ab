#include "node/host/lone_sleep.hpp"

#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace mosaic::detail {

LoneSleep::LoneSleep() : alarm_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
    if (!alarm_) throw std::system_error(errno, std::generic_category(), "eventfd");
}

void LoneSleep::until(Instant deadline) {
    using namespace std::chrono_literals;
    // The kernel lets `ppoll` be late by a thousandth of its timeout, so a long sleep is taken in parts.
    const Duration left = deadline - std::chrono::steady_clock::now();
    if (left <= 0s) return;
    const Duration nap = std::min<Duration>(left > 50ms ? left - (left / 128) : left, 1h);
    const timespec timeout{nap / 1s, (nap % 1s).count()};
    pollfd alarm{alarm_.number(), POLLIN, 0};
    eventfd_t rings = 0;
    if (ppoll(&alarm, 1, &timeout, nullptr) > 0) eventfd_read(alarm_.number(), &rings);
}

void LoneSleep::wake() noexcept { eventfd_write(alarm_.number(), 1); }

}  // namespace mosaic::detail
