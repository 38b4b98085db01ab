#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "tests/simulation/script.hpp"

namespace mosaic::testing {

/// How often each rare path was taken. Every path has an entry.
using Coverage = std::map<std::string, std::uint64_t>;

struct Verdict {
    /// Empty if the oracle and the simulator found nothing wrong.
    std::string fault;
    std::uint64_t trace_hash = 0;
    Coverage coverage;
};

/// Runs a script on a simulated cluster, under the oracle's eye.
Verdict try_script(const Script& script);

}  // namespace mosaic::testing
