#pragma once

#include <cstddef>

namespace mosaic::detail {

/// What `operator new` has handed out and `operator delete` has not taken back. For the node's thread.
std::size_t allocated_bytes() noexcept;

}  // namespace mosaic::detail
