#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <new>
#include <span>
#include <utility>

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
    ~ByteBuffer() { std::free(data_); }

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
        if (capacity_ <= kept_capacity) return;
        std::free(std::exchange(data_, nullptr));
        capacity_ = 0;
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
        void* const grown = std::realloc(data_, capacity);
        if (grown == nullptr) throw std::bad_alloc();
        data_ = static_cast<std::byte*>(grown);
        capacity_ = capacity;
    }

    std::byte* data_ = nullptr;
    std::size_t begin_ = 0;
    std::size_t end_ = 0;
    std::size_t capacity_ = 0;
};

}  // namespace mosaic::detail
