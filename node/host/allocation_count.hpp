#pragma once

#include <cstddef>

namespace mosaic::detail {

/// What `operator new` has handed out and `operator delete` has not taken back. For the node's thread.
std::size_t allocated_bytes() noexcept;

/// Has the allocator keep a few megabytes that were freed. Otherwise large arguments would be paged in and out with
/// every batch. The collector asks for what stays unused.
void keep_freed_memory() noexcept;

}  // namespace mosaic::detail
