#pragma once

#include <cstdio>
#include <cstdlib>

namespace mosaic::detail {

/// A cheap check that stays on in every build. Only a fault in mosaic itself can break one.
inline void invariant(bool holds, const char* name) noexcept {
    if (holds) [[likely]]
        return;
    static_cast<void>(std::fprintf(stderr, "mosaic: internal error: broken invariant: %s\n", name));
    std::abort();
}

}  // namespace mosaic::detail
