#pragma once

#include <cstddef>
#include <cstdint>

#include <mosaic/detail/block_pool.hpp>

namespace mosaic::detail {

/// A pool for blocks that mostly die soon. The last few that were freed wait in front of the pages, so that a method
/// which takes one message and sends another touches no page's accounts.
class MessagePool {
public:
    void* allocate(std::size_t bytes) {
        void* const block = at_hand_;
        if (block == nullptr) [[unlikely]]
            return allocate_elsewhere(bytes);
        unpoison(block, bytes);
        at_hand_ = nullptr;
        return block;
    }

    void free(void* block, std::size_t bytes) noexcept {
        if (at_hand_ != nullptr) [[unlikely]]
            return free_elsewhere(block, bytes);
        poison(block, bytes);
        at_hand_ = block;
    }

    /// Must precede the first allocation.
    void open(PageSource& source, std::size_t block_bytes) { pages_.open(source, block_bytes); }
    /// Each spare block may be all that keeps its page from being given back.
    void return_spares() noexcept;
    [[nodiscard]] std::size_t live_blocks() const noexcept {
        return pages_.live_blocks() - spares_ - (at_hand_ != nullptr ? 1 : 0);
    }

private:
    static constexpr std::size_t most_spares = 16;

    void* allocate_elsewhere(std::size_t bytes);
    void free_elsewhere(void* memory, std::size_t bytes) noexcept;

    /// It is on no list, whose link and length each message would have to wait for the last to store.
    void* at_hand_ = nullptr;
    FreeBlock* spare_ = nullptr;
    std::size_t spares_ = 0;
    BlockPool pages_;
};

}  // namespace mosaic::detail
