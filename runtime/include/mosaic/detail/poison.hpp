// Lets AddressSanitizer see the runtime's own pools. Both functions vanish in other builds.
#pragma once

#include <cstddef>

#if defined(__SANITIZE_ADDRESS__)
#define MOSAIC_ADDRESS_SANITIZER
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define MOSAIC_ADDRESS_SANITIZER
#endif
#endif

#ifdef MOSAIC_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#include <sanitizer/lsan_interface.h>

namespace mosaic::detail {
inline constexpr bool address_sanitizer = true;
inline void poison(const void* start, std::size_t bytes) noexcept { __asan_poison_memory_region(start, bytes); }
inline void unpoison(const void* start, std::size_t bytes) noexcept { __asan_unpoison_memory_region(start, bytes); }
inline void add_leak_root(const void* start, std::size_t bytes) noexcept { __lsan_register_root_region(start, bytes); }
inline void remove_leak_root(const void* start, std::size_t bytes) noexcept {
    __lsan_unregister_root_region(start, bytes);
}
}  // namespace mosaic::detail
#else
namespace mosaic::detail {
inline constexpr bool address_sanitizer = false;
inline void poison(const void* /*start*/, std::size_t /*bytes*/) noexcept {}
inline void unpoison(const void* /*start*/, std::size_t /*bytes*/) noexcept {}
inline void add_leak_root(const void* /*start*/, std::size_t /*bytes*/) noexcept {}
inline void remove_leak_root(const void* /*start*/, std::size_t /*bytes*/) noexcept {}
}  // namespace mosaic::detail
#endif
