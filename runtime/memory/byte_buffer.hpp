#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <new>
#include <span>
#include <utility>

#include "runtime/memory/huge_page.hpp"

namespace mosaic::detail {

/// Bytes added at the back and taken from the front. Unlike a vector it does not zero new room, grows by remapping,
/// and gives a large allocation back once it is empty.
class ByteBuffer {
public:
    ByteBuffer() = default;
    ByteBuffer(ByteBuffer&& other) noexcept { swap(other); }
    ByteBuffer& operator=(ByteBuffer&& other) noexcept {
        swap(other);
        return *this;
    }
    ~ByteBuffer() { release(); }

    [[nodiscard]] bool empty() const noexcept { return begin_ == end_; }
    [[nodiscard]] std::size_t size() const noexcept { return end_ - begin_; }
    /// Aligned to 8 bytes for as long as only multiples of 8 are consumed.
    [[nodiscard]] std::span<const std::byte> bytes() const noexcept { return {data_ + begin_, size()}; }

    /// Room for `count` more bytes, of which `commit` keeps some. It is aligned to 8 bytes for as long as only
    /// multiples of 8 are committed, however many a socket has consumed.
    std::byte* prepare(std::size_t count) {
        if (count > capacity_ - end_) [[unlikely]]
            make_room(count);
        return data_ + end_;
    }
    void commit(std::size_t count) noexcept { end_ += count; }

    void append(std::span<const std::byte> more) {
        if (more.empty()) return;
        std::memcpy(prepare(more.size()), more.data(), more.size());
        commit(more.size());
    }

    void consume(std::size_t count) noexcept {
        begin_ += count;
        if (begin_ == end_) clear();
    }

    void clear() noexcept {
        begin_ = end_ = 0;
        if (capacity_ > kept_capacity) release();
    }

private:
    static constexpr std::size_t alignment = 8;
    static constexpr std::size_t kept_capacity = std::size_t{4} << 20U;

    void swap(ByteBuffer& other) noexcept {
        std::swap(data_, other.data_);
        std::swap(begin_, other.begin_);
        std::swap(end_, other.end_);
        std::swap(capacity_, other.capacity_);
    }

    void make_room(std::size_t count) {
        // Sliding only what is no larger than the room it wins keeps the cost of a byte constant.
        if (begin_ > 0 && begin_ >= size()) {
            const std::size_t distance = begin_ - (begin_ % alignment);
            std::memmove(data_ + begin_ - distance, data_ + begin_, size());
            begin_ -= distance;
            end_ -= distance;
            if (count <= capacity_ - end_) return;
        }
        const std::size_t capacity = std::max(end_ + count, 2 * capacity_);
        if (is_mapped(capacity)) return map((capacity + huge_page_bytes - 1) / huge_page_bytes * huge_page_bytes);
        void* const grown = std::realloc(data_, capacity);
        if (grown == nullptr) throw std::bad_alloc();
        data_ = static_cast<std::byte*>(grown);
        capacity_ = capacity;
    }

    static bool is_mapped(std::size_t capacity) noexcept { return capacity > huge_page_bytes; }

    void map(std::size_t capacity) {
        void* const grown = is_mapped(capacity_)
                                ? mremap(data_, capacity_, capacity, MREMAP_MAYMOVE)
                                : mmap(nullptr, capacity, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (grown == MAP_FAILED) throw std::bad_alloc();
        if (!is_mapped(capacity_)) {
            madvise(grown, capacity, MADV_HUGEPAGE);
            std::copy_n(data_, end_, static_cast<std::byte*>(grown));
            release();
        }
        data_ = static_cast<std::byte*>(grown);
        capacity_ = capacity;
    }

    void release() noexcept {
        if (is_mapped(capacity_)) {
            munmap(data_, capacity_);
        } else {
            std::free(data_);
        }
        data_ = nullptr;
        capacity_ = 0;
    }

    std::byte* data_ = nullptr;
    std::size_t begin_ = 0;
    std::size_t end_ = 0;
    std::size_t capacity_ = 0;
};

}  // namespace mosaic::detail
