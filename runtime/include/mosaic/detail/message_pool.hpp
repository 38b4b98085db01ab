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
        FreeBlock* const block = spare_;
        if (block == nullptr) [[unlikely]]
            return allocate_from_pages(bytes);
        unpoison(block, bytes);
        spare_ = block->next;
        ++room_;
        return block;
    }

    void free(void* memory, std::size_t bytes) noexcept {
        if (room_ == 0) [[unlikely]]
            return free_to_pages(memory, bytes);
        --room_;
        auto* const block = static_cast<FreeBlock*>(memory);
        block->next = spare_;
        poison(block, bytes);
        spare_ = block;
    }

    /// Must precede the first allocation.
    void open(PageSource& source, std::size_t block_bytes) { pages_.open(source, block_bytes); }
    /// Each spare block may be all that keeps its page from being given back.
    void return_spares() noexcept;
    [[nodiscard]] std::size_t live_blocks() const noexcept { return pages_.live_blocks() - (most_spares - room_); }

private:
    static constexpr std::size_t most_spares = 16;

    void* allocate_from_pages(std::size_t bytes);
    void free_to_pages(void* memory, std::size_t bytes) noexcept;

    FreeBlock* spare_ = nullptr;
    std::size_t room_ = most_spares;
    BlockPool pages_;
};

}  // namespace mosaic::detail
