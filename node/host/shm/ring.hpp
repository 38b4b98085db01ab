// A byte stream from one process to another, through memory that both have mapped.
//
// Either end may sleep. It first raises its flag and then looks at the ring again, while the other end first moves its
// count and then looks at the flag. All four are sequentially consistent, so at least one of the two sees the other.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "runtime/memory/byte_buffer.hpp"

namespace mosaic::detail {

/// All zeroes is an empty one. Each field has its own pair of cache lines, as processors fetch them in pairs.
struct Ring {
    static constexpr std::size_t capacity = std::size_t{256} << 10U;
    static constexpr std::size_t apart = 128;
    static_assert(std::atomic<std::uint64_t>::is_always_lock_free, "a lock would not be shared between processes");

    /// Bytes since the start.
    alignas(apart) std::atomic<std::uint64_t> written;
    alignas(apart) std::atomic<std::uint64_t> read;
    alignas(apart) std::atomic<std::uint32_t> reader_sleeps;
    alignas(apart) std::atomic<std::uint32_t> writer_sleeps;
    alignas(apart) std::array<std::byte, capacity> bytes;
};

struct Transfer {
    std::size_t bytes = 0;
    /// The other end sleeps, or is about to, and the caller has to wake it.
    bool must_wake = false;
    /// The other end's count is impossible. Each end keeps its own privately, so no count leads outside the ring.
    bool is_corrupt = false;
};

inline bool take_flag(std::atomic<std::uint32_t>& flag) noexcept { return flag.load() != 0 && flag.exchange(0) != 0; }

class RingWriter {
public:
    explicit RingWriter(Ring& ring) noexcept : ring_(ring) {}

    /// Consumes as much of `source` as fits.
    Transfer write(ByteBuffer& source) noexcept {
        // The reader's count is in the reader's cache, so it is fetched only when the last sight of it is not enough.
        if (source.size() > room()) {
            const std::uint64_t read = ring_.read.load();
            if (written_ - read > Ring::capacity) return {.is_corrupt = true};
            read_ = read;
        }
        const std::size_t count = std::min(source.size(), room());
        if (count == 0) return {};
        const std::size_t start = written_ % Ring::capacity;
        const std::size_t before_wrap = std::min(count, Ring::capacity - start);
        std::memcpy(ring_.bytes.data() + start, source.bytes().data(), before_wrap);
        std::memcpy(ring_.bytes.data(), source.bytes().data() + before_wrap, count - before_wrap);
        ring_.written.store(written_ += count);
        source.consume(count);
        return {.bytes = count, .must_wake = take_flag(ring_.reader_sleeps)};
    }

    /// After raising it, `write` once more before sleeping.
    void set_sleeping(bool sleeps) noexcept { ring_.writer_sleeps.store(sleeps ? 1 : 0); }

private:
    [[nodiscard]] std::size_t room() const noexcept { return Ring::capacity - (written_ - read_); }

    Ring& ring_;
    std::uint64_t written_ = 0;
    std::uint64_t read_ = 0;
};

class RingReader {
public:
    explicit RingReader(Ring& ring) noexcept : ring_(ring) {}

    /// Appends all that has come. It is copied out, so the writer cannot change it while it is being checked.
    Transfer read(ByteBuffer& sink) {
        const std::uint64_t count = ring_.written.load() - read_;
        if (count == 0) return {};
        if (count > Ring::capacity) return {.is_corrupt = true};
        const std::size_t start = read_ % Ring::capacity;
        const std::size_t before_wrap = std::min(count, Ring::capacity - start);
        sink.append({ring_.bytes.data() + start, before_wrap});
        sink.append({ring_.bytes.data(), count - before_wrap});
        ring_.read.store(read_ += count);
        return {.bytes = count, .must_wake = take_flag(ring_.writer_sleeps)};
    }

    /// After raising it, `read` once more before sleeping.
    void set_sleeping(bool sleeps) noexcept { ring_.reader_sleeps.store(sleeps ? 1 : 0); }

private:
    Ring& ring_;
    std::uint64_t read_ = 0;
};

}  // namespace mosaic::detail
