// The clock, the memory gauge and the result line, which mosaic's programs share with the floors and with CAF's peer.
#pragma once

#include <unistd.h>

#include <chrono>
#include <cinttypes>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <optional>
#include <string>

namespace bench {

using Count = std::int64_t;

inline constexpr Count ring_size = 503;
inline constexpr Count bulk_bytes = 65536;
/// Idle actors are made this many at a time, so that all have run and no backlog is counted.
inline constexpr Count idle_batch = 1000;

[[noreturn]] inline void fail(const char* why) {
    std::fprintf(stderr, "%s\n", why);
    _exit(2);
}

inline double seconds_now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

inline Count resident_bytes() {
    long pages = 0;
    std::FILE* const file = std::fopen("/proc/self/statm", "r");
    if (file == nullptr || std::fscanf(file, "%*s %ld", &pages) != 1) fail("cannot read statm");
    std::fclose(file);
    return pages * sysconf(_SC_PAGESIZE);
}

/// Unlike the figure of `getrusage`, it leaves out the process that this one was forked from.
inline Count peak_resident_bytes() {
    std::ifstream status("/proc/self/status");
    for (std::string word; status >> word;) {
        if (Count kibibytes = 0; word == "VmHWM:" && status >> kibibytes) return kibibytes * 1024;
    }
    fail("cannot read the peak from /proc");
}

inline void print_result(const std::string& workload, Count size, Count check, double seconds,
                         std::optional<Count> bytes_per_actor = std::nullopt) {
    std::printf("%s n=%" PRId64 " check=%" PRId64 " seconds=%.6f", workload.c_str(), size, check, seconds);
    if (bytes_per_actor) std::printf(" bytes_per_actor=%" PRId64, *bytes_per_actor);
    std::printf("\n");
    std::fflush(stdout);
}

}  // namespace bench
