#pragma once

#include <cstddef>
#include <cstdint>

#include <mosaic/detail/poison.hpp>

namespace mosaic::detail {

class PageSource;
class BlockPool;

/// Pages are aligned to their size, so a block finds its page by masking its address.
inline constexpr std::size_t page_bytes = std::size_t{64} << 10U;

template <class Page>
Page& page_of(const void* block) noexcept {
    const std::size_t offset = reinterpret_cast<std::uintptr_t>(block) & (page_bytes - 1);
    return *reinterpret_cast<Page*>(const_cast<std::byte*>(static_cast<const std::byte*>(block)) - offset);
}

struct FreeBlock {
    FreeBlock* next;
};

/// The head of a page of equal blocks.
struct alignas(64) PoolPage {
    FreeBlock* free = nullptr;
    std::uint32_t live = 0;
    std::uint32_t carved = 0;  ///< Blocks past this many have never been touched.
    std::uint32_t number = 0;  ///< Its place in the pool's page table.
    /// Set whenever the pool turns to this page to allocate. Only a trace clears it.
    bool has_young = false;
    PoolPage* previous_with_room = nullptr;
    PoolPage* next_with_room = nullptr;
};

/// Blocks of one size. Each page has its own free list, so that an empty page can be given back.
class BlockPool {
public:
    void* allocate(std::size_t bytes) {
        if (current_->free == nullptr) [[unlikely]]
            refill();
        PoolPage& page = *current_;
        FreeBlock* const block = page.free;
        unpoison(block, bytes);
        page.free = block->next;
        ++page.live;
        return block;
    }

    void free(void* memory, std::size_t bytes) noexcept {
        auto& page = page_of<PoolPage>(memory);
        FreeBlock* const others = page.free;
        auto* const block = static_cast<FreeBlock*>(memory);
        block->next = others;
        poison(block, bytes);
        page.free = block;
        --page.live;
        if (&page != current_ && (others == nullptr || page.live == 0)) [[unlikely]]
            refile(page, others == nullptr);
    }

    BlockPool() = default;
    BlockPool(const BlockPool&) = delete;
    BlockPool& operator=(const BlockPool&) = delete;
    ~BlockPool();

    /// Must precede the first allocation. The last `readable_bytes` of a block start as zero, and stay readable
    /// while it is free if `allocate` and `free` are given the size without them.
    void open(PageSource& source, std::size_t block_bytes, std::size_t readable_bytes = 0);

    /// One more than the highest page number.
    [[nodiscard]] std::uint32_t page_numbers() const noexcept;
    /// Null if no page has that number now.
    [[nodiscard]] PoolPage* page(std::uint32_t number) const noexcept;
    [[nodiscard]] std::size_t pages_in_use() const noexcept;
    [[nodiscard]] bool allocates_from(const PoolPage& page) const noexcept { return &page == current_; }
    [[nodiscard]] std::size_t live_blocks() const noexcept;

private:
    struct Shelf;

    [[gnu::noinline]] void refill();
    void carve(PoolPage& page) const noexcept;
    void refile(PoolPage& page, bool was_full) noexcept;

    /// Never null once open: before the first page it is one with no free block.
    PoolPage* current_ = nullptr;
    /// The cold state, owned. It is out of line to keep the pools of a node in few cache lines.
    Shelf* shelf_ = nullptr;
};

}  // namespace mosaic::detail
