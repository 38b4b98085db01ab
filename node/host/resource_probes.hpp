#pragma once

#include <cstddef>

#include "runtime/host.hpp"

namespace mosaic::detail {

/// See `Host::descriptors_used`. It takes constant time, and no descriptor.
double sample_descriptors() noexcept;

/// See `Host::foreign_bytes`.
class MallocProbe {
public:
    /// `counted` is what operator new has taken, and `mapped` what the node has from elsewhere.
    std::size_t read(std::size_t counted, std::size_t mapped) noexcept;

private:
    std::size_t most_explained_ = 0;
    bool is_needed_ = false;
    Instant next_reading_{};
    std::size_t last_reading_ = 0;
};

}  // namespace mosaic::detail
