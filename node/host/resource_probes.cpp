#include "node/host/resource_probes.hpp"

#include <malloc.h>
#include <poll.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <climits>
#include <span>

namespace mosaic::detail {

double sample_descriptors() noexcept {
    constexpr std::size_t most_samples = 32;
    rlimit limit{};
    if (::getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur < most_samples) return 0;
    const std::size_t stride = std::min<rlim_t>(limit.rlim_cur, INT_MAX) / most_samples;
    std::array<pollfd, most_samples> samples{};
    for (std::size_t index = 0; index < most_samples; ++index) {
        // Not all even or all odd, as descriptors are often opened in pairs of which one is closed.
        samples[index].fd = static_cast<int>(((index + 1) * stride) - 1 - (index % std::min<std::size_t>(stride, 5)));
    }
    if (::poll(samples.data(), samples.size(), 0) < 0) return 0;
    const auto open = std::ranges::count_if(samples, [](const pollfd& each) { return each.revents != POLLNVAL; });
    return static_cast<double>(open) / most_samples;
}

// `mallinfo2` walks every free block. So it is not called until the process is much larger than the node can explain,
// and then for a small share of the time.
std::size_t MallocProbe::read(std::size_t counted, std::size_t mapped) noexcept {
    constexpr std::size_t unexplained_floor = std::size_t{32} << 20U;
    constexpr int reading_spacing = 50;
    if (!is_needed_) {
        most_explained_ = std::max(most_explained_, counted + mapped);
        rusage usage{};
        ::getrusage(RUSAGE_THREAD, &usage);
        is_needed_ = static_cast<std::size_t>(usage.ru_maxrss) << 10U > (2 * most_explained_) + unexplained_floor;
        if (!is_needed_) return 0;
    }
    const Instant start = std::chrono::steady_clock::now();
    if (start < next_reading_) return last_reading_;
    const struct mallinfo2 info = ::mallinfo2();
    const std::size_t all = info.uordblks + info.hblkhd;
    next_reading_ = start + (reading_spacing * (std::chrono::steady_clock::now() - start));
    return last_reading_ = all - std::min(all, counted);
}

}  // namespace mosaic::detail
