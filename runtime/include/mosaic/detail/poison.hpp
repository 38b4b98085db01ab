// Lets the sanitizers see the runtime's own pools.
#pragma once

#include <cstddef>

// Null unless the process has LeakSanitizer, which a program can bring to libraries that were built without it.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {
[[gnu::weak]] void __lsan_register_root_region(const void* start, std::size_t bytes);
[[gnu::weak]] void __lsan_unregister_root_region(const void* start, std::size_t bytes);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace mosaic::detail {
inline void add_leak_root(const void* start, std::size_t bytes) noexcept {
    if (__lsan_register_root_region != nullptr) __lsan_register_root_region(start, bytes);
}
inline void remove_leak_root(const void* start, std::size_t bytes) noexcept {
    if (__lsan_unregister_root_region != nullptr) __lsan_unregister_root_region(start, bytes);
}
}  // namespace mosaic::detail

// A program's inline code and the libraries unpoison each other's blocks, so both must poison or neither. Hence the
// macro follows how the libraries were built, and not how this file is being compiled.
#ifdef MOSAIC_POISON_POOLS
#include <sanitizer/asan_interface.h>

namespace mosaic::detail {
inline void poison(const void* start, std::size_t bytes) noexcept { __asan_poison_memory_region(start, bytes); }
inline void unpoison(const void* start, std::size_t bytes) noexcept { __asan_unpoison_memory_region(start, bytes); }
}  // namespace mosaic::detail
#else
namespace mosaic::detail {
inline void poison(const void* /*start*/, std::size_t /*bytes*/) noexcept {}
inline void unpoison(const void* /*start*/, std::size_t /*bytes*/) noexcept {}
}  // namespace mosaic::detail
#endif
