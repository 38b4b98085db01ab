// How a floor or a peer in C++ starts and ends: PROGRAM WORKLOAD N.
#pragma once

#include <unistd.h>

#include <cstdlib>
#include <optional>
#include <string>

#include "../measurement.hpp"

namespace bench {

/// Every process ends itself by then.
inline constexpr unsigned time_limit_seconds = 120;

inline std::string workload;
inline Count n;

inline void read_arguments(int argc, char** argv) {
    if (argc != 3 || (n = std::atoll(argv[2])) < 1) fail("arguments: WORKLOAD N");
    workload = argv[1];
    alarm(time_limit_seconds);
}

/// Exits at once, because teardown is not measured.
[[noreturn]] inline void finish(double start, Count check, Count expected,
                                std::optional<Count> bytes_per_actor = std::nullopt) {
    print_result(workload, n, check, seconds_now() - start, bytes_per_actor);
    if (check != expected) fail("wrong result");
    _exit(0);
}

}  // namespace bench
