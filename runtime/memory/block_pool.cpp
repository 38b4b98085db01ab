#include <mosaic/detail/block_pool.hpp>

#include <algorithm>
#include <bit>
#include <cstring>
#include <new>
#include <vector>

#include "runtime/memory/page_source.hpp"

namespace mosaic::detail {
namespace {

/// Blocks are threaded onto the free list this many bytes at a time, so that a small program touches little.
constexpr std::size_t carve_bytes = 4096;

}  // namespace

struct BlockPool::Shelf {
    PoolPage no_page;
    PageSource* source = nullptr;
    std::size_t block_bytes = 0;
    std::size_t readable_bytes = 0;
    /// Pages other than the current one that have both live and free blocks.
    PoolPage* with_room = nullptr;
    std::vector<PoolPage*> pages;
    /// Has room for every number, so that giving a page back cannot fail.
    std::vector<std::uint32_t> unused_numbers;

    /// Blocks are aligned to every power of two that divides their size, which a coroutine's frame may need.
    [[nodiscard]] std::size_t first_block() const noexcept {
        const std::size_t alignment = std::size_t{1} << std::countr_zero(block_bytes);
        return (sizeof(PoolPage) + alignment - 1) & ~(alignment - 1);
    }
    [[nodiscard]] std::size_t blocks_per_page() const noexcept { return (page_bytes - first_block()) / block_bytes; }

    void link(PoolPage& page) noexcept {
        page.previous_with_room = nullptr;
        page.next_with_room = with_room;
        if (with_room != nullptr) with_room->previous_with_room = &page;
        with_room = &page;
    }

    void unlink(PoolPage& page) noexcept {
        (page.previous_with_room != nullptr ? page.previous_with_room->next_with_room : with_room) =
            page.next_with_room;
        if (page.next_with_room != nullptr) page.next_with_room->previous_with_room = page.previous_with_room;
    }

    PoolPage& add_page() {
        if (unused_numbers.empty()) {
            pages.push_back(nullptr);
            unused_numbers.reserve(pages.capacity());
            unused_numbers.push_back(static_cast<std::uint32_t>(pages.size() - 1));
        }
        std::byte* const memory = source->take();
        unpoison(memory, sizeof(PoolPage));
        auto* const page = ::new (memory) PoolPage{.number = unused_numbers.back(), .has_young = true};
        unused_numbers.pop_back();
        pages[page->number] = page;
        return *page;
    }
};

BlockPool::~BlockPool() { delete shelf_; }

void BlockPool::open(PageSource& source, std::size_t block_bytes, std::size_t readable_bytes) {
    shelf_ = new Shelf;
    shelf_->source = &source;
    shelf_->block_bytes = block_bytes;
    shelf_->readable_bytes = readable_bytes;
    current_ = &shelf_->no_page;
}

void BlockPool::refill() {
    Shelf& shelf = *shelf_;
    if (current_ == &shelf.no_page || current_->carved == shelf.blocks_per_page()) {
        if (shelf.with_room != nullptr) {
            current_ = shelf.with_room;
            current_->has_young = true;
            shelf.unlink(*current_);
            return;
        }
        current_ = &shelf.add_page();
    }
    carve(*current_);
}

void BlockPool::carve(PoolPage& page) const noexcept {
    const std::size_t size = shelf_->block_bytes;
    const std::size_t readable = shelf_->readable_bytes;
    const std::size_t count = std::min(carve_bytes / size, shelf_->blocks_per_page() - page.carved);
    std::byte* const first = reinterpret_cast<std::byte*>(&page) + shelf_->first_block() + (page.carved * size);
    unpoison(first, count * size);
    if (readable != 0) std::memset(first, 0, count * size);
    FreeBlock* list = nullptr;
    for (std::size_t index = count; index-- > 0;) {
        list = ::new (first + (index * size)) FreeBlock{list};
        poison(list, size - readable);
    }
    page.free = list;
    page.carved += static_cast<std::uint32_t>(count);
}

void BlockPool::refile(PoolPage& page, bool was_full) noexcept {
    if (was_full) shelf_->link(page);
    if (page.live != 0) return;
    shelf_->unlink(page);
    shelf_->pages[page.number] = nullptr;
    shelf_->unused_numbers.push_back(page.number);
    shelf_->source->give(&page);
}

std::uint32_t BlockPool::page_numbers() const noexcept { return static_cast<std::uint32_t>(shelf_->pages.size()); }

PoolPage* BlockPool::page(std::uint32_t number) const noexcept {
    return number < shelf_->pages.size() ? shelf_->pages[number] : nullptr;
}

std::size_t BlockPool::pages_in_use() const noexcept { return shelf_->pages.size() - shelf_->unused_numbers.size(); }

std::size_t BlockPool::live_blocks() const noexcept {
    std::size_t count = 0;
    for (const PoolPage* const page : shelf_->pages) count += page != nullptr ? page->live : 0;
    return count;
}

}  // namespace mosaic::detail
