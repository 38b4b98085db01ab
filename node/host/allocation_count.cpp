// Replaces operator new and delete in order to count their bytes. A garbage cycle of small actors may own gigabytes
// through its containers, and the collector has to see that. A program's own replacements win over these.
#include "node/host/allocation_count.hpp"

#include <malloc.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <new>
#include <utility>

#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

/// For the node's thread. Any other publishes each change, as it could end at any time.
constexpr std::ptrdiff_t publishing_step = std::ptrdiff_t{64} << 10U;

constinit std::atomic<std::ptrdiff_t> published_bytes = 0;
constinit thread_local std::ptrdiff_t unpublished_bytes = 0;

void publish() noexcept { published_bytes.fetch_add(std::exchange(unpublished_bytes, 0), std::memory_order_relaxed); }

void* allocate(std::size_t bytes, std::size_t alignment) {
    for (;;) {
        void* const memory = alignment <= alignof(std::max_align_t) ? std::malloc(std::max<std::size_t>(bytes, 1))
                                                                    : memalign(alignment, bytes);
        if (memory != nullptr) [[likely]] {
            unpublished_bytes += static_cast<std::ptrdiff_t>(malloc_usable_size(memory));
            if (unpublished_bytes >= publishing_step || current_node() == nullptr) [[unlikely]] {
                publish();
                if (Node* const node = current_node()) node->interrupted.store(true, std::memory_order_relaxed);
            }
            return memory;
        }
        const std::new_handler handler = std::get_new_handler();
        if (handler == nullptr) throw std::bad_alloc();
        handler();
    }
}

void deallocate(void* memory) noexcept {
    // LeakSanitizer's malloc_usable_size cannot take null.
    if (memory == nullptr) return;
    unpublished_bytes -= static_cast<std::ptrdiff_t>(malloc_usable_size(memory));
    if (unpublished_bytes <= -publishing_step || current_node() == nullptr) [[unlikely]]
        publish();
    std::free(memory);
}

template <class... Alignment>
void* allocate_or_null(std::size_t bytes, Alignment... alignment) noexcept {
    try {
        return ::operator new(bytes, alignment...);
    } catch (const std::bad_alloc&) {
        return nullptr;
    }
}

}  // namespace

void keep_freed_memory() noexcept {
    // glibc takes the size of a mapped block that is freed as its threshold for mapping, and twice that for trimming.
    // `mallopt` would stop both from following the program any further.
    constexpr std::size_t largest_unmapped_bytes = std::size_t{4} << 20U;
    void* const volatile block = std::malloc(largest_unmapped_bytes);
    std::free(block);
}

std::size_t allocated_bytes() noexcept {
    return static_cast<std::size_t>(
        std::max<std::ptrdiff_t>(0, published_bytes.load(std::memory_order_relaxed) + unpublished_bytes));
}

}  // namespace mosaic::detail

using std::align_val_t;
using std::nothrow_t;
using std::size_t;
namespace detail = mosaic::detail;

// The other forms go through these four, as the standard's do. All are here because a sanitizer supplies its own.
[[gnu::weak]] void* operator new(size_t bytes) { return detail::allocate(bytes, 1); }
[[gnu::weak]] void* operator new(size_t bytes, align_val_t to) {
    return detail::allocate(bytes, static_cast<size_t>(to));
}
[[gnu::weak]] void operator delete(void* memory) noexcept { detail::deallocate(memory); }
[[gnu::weak]] void operator delete(void* memory, align_val_t) noexcept { detail::deallocate(memory); }

// clang-format off
[[gnu::weak]] void* operator new[](size_t bytes) { return operator new(bytes); }
[[gnu::weak]] void* operator new[](size_t bytes, align_val_t to) { return operator new(bytes, to); }
[[gnu::weak]] void* operator new(size_t bytes, const nothrow_t&) noexcept { return detail::allocate_or_null(bytes); }
[[gnu::weak]] void* operator new[](size_t bytes, const nothrow_t&) noexcept { return detail::allocate_or_null(bytes); }
[[gnu::weak]] void* operator new(size_t bytes, align_val_t to, const nothrow_t&) noexcept { return detail::allocate_or_null(bytes, to); }
[[gnu::weak]] void* operator new[](size_t bytes, align_val_t to, const nothrow_t&) noexcept { return detail::allocate_or_null(bytes, to); }
[[gnu::weak]] void operator delete[](void* memory) noexcept { operator delete(memory); }
[[gnu::weak]] void operator delete(void* memory, size_t) noexcept { operator delete(memory); }
[[gnu::weak]] void operator delete[](void* memory, size_t) noexcept { operator delete(memory); }
[[gnu::weak]] void operator delete(void* memory, const nothrow_t&) noexcept { operator delete(memory); }
[[gnu::weak]] void operator delete[](void* memory, const nothrow_t&) noexcept { operator delete(memory); }
[[gnu::weak]] void operator delete[](void* memory, align_val_t to) noexcept { operator delete(memory, to); }
[[gnu::weak]] void operator delete(void* memory, size_t, align_val_t to) noexcept { operator delete(memory, to); }
[[gnu::weak]] void operator delete[](void* memory, size_t, align_val_t to) noexcept { operator delete(memory, to); }
[[gnu::weak]] void operator delete(void* memory, align_val_t to, const nothrow_t&) noexcept { operator delete(memory, to); }
[[gnu::weak]] void operator delete[](void* memory, align_val_t to, const nothrow_t&) noexcept { operator delete(memory, to); }
// clang-format on
