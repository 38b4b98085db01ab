#include "runtime/memory/page_source.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <new>

#include <mosaic/detail/block_pool.hpp>

#include "runtime/memory/huge_page.hpp"

namespace mosaic::detail {
namespace {

constexpr std::size_t region_bytes = 2 * huge_page_bytes;
constexpr std::size_t pages_per_region = region_bytes / page_bytes;
constexpr std::size_t pages_per_huge_page = huge_page_bytes / page_bytes;
/// A small program uses only the start of most of its pages.
constexpr std::size_t pages_touched_lazily = 32;

}  // namespace

PageSource::~PageSource() {
    for (std::byte* const region : regions_) {
        remove_leak_root(region, region_bytes);
        unpoison(region, region_bytes);
        munmap(region, region_bytes);
    }
}

void PageSource::map_region() {
    const std::size_t pages = std::bit_ceil((regions_.size() + 1) * pages_per_region);
    warm_.reserve(pages);
    cold_.reserve(pages);
    regions_.reserve(pages / pages_per_region);

    void* const mapping =
        mmap(nullptr, region_bytes + huge_page_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) throw std::bad_alloc();
    // Mappings grow downwards: keeping the highest aligned part lets the kernel join neighbouring regions.
    auto* const start = static_cast<std::byte*>(mapping);
    const std::size_t after = reinterpret_cast<std::uintptr_t>(start) % huge_page_bytes;
    std::byte* const region = start + huge_page_bytes - after;
    munmap(start, huge_page_bytes - after);
    if (after != 0) munmap(region + region_bytes, after);

    madvise(region, region_bytes, MADV_NOHUGEPAGE);
    regions_.push_back(region);
    add_leak_root(region, region_bytes);
    for (std::size_t page = pages_per_region; page-- > 0;) cold_.push_back(region + (page * page_bytes));
}

void PageSource::warm_a_huge_page() noexcept {
    std::byte* const start = cold_.back();
    if (reinterpret_cast<std::uintptr_t>(start) % huge_page_bytes != 0 || cold_.size() < pages_per_huge_page) return;
    const auto pages = cold_.end() - pages_per_huge_page;
    const auto are_apart = [](const std::byte* higher, const std::byte* lower) { return higher != lower + page_bytes; };
    if (std::adjacent_find(pages, cold_.end(), are_apart) != cold_.end()) return;
    madvise(start, huge_page_bytes, MADV_HUGEPAGE);
    madvise(start, huge_page_bytes, MADV_POPULATE_WRITE);
    // Or the kernel would fill in the pages that are given back.
    madvise(start, huge_page_bytes, MADV_NOHUGEPAGE);
    warm_.insert(warm_.end(), pages, cold_.end());
    cold_.erase(pages, cold_.end());
}

std::byte* PageSource::take() {
    if (warm_.empty() && cold_.empty()) map_region();
    // A node that has touched this much without a scheduler point is stalled as it is.
    if (warm_.empty() && ++touched_in_a_row_ > pages_per_huge_page) warm_a_huge_page();
    std::vector<std::byte*>& supply = warm_.empty() ? cold_ : warm_;
    std::byte* const page = supply.back();
    supply.pop_back();
    // One call costs less than a fault for each of the system's pages. A kernel that lacks it takes the faults.
    if (&supply == &cold_ && in_use_ >= pages_touched_lazily) madvise(page, page_bytes, MADV_POPULATE_WRITE);
    fewest_warm_ = std::min(fewest_warm_, warm_.size());
    condemned_ = std::min(condemned_, warm_.size());
    ++in_use_;
    note_growth(page_bytes);
    poison(page, page_bytes);
    return page;
}

void PageSource::give(void* page) noexcept {
    poison(page, page_bytes);
    warm_.push_back(static_cast<std::byte*>(page));
    --in_use_;
}

void PageSource::note_growth(std::size_t bytes) noexcept {
    unreported_growth_ += bytes;
    if (unreported_growth_ < page_bytes) return;
    unreported_growth_ = 0;
    grew_.store(true, std::memory_order_relaxed);
}

std::size_t PageSource::bytes_in_use() const noexcept { return in_use_ * page_bytes; }

void PageSource::age() noexcept {
    condemned_ = fewest_warm_;
    fewest_warm_ = warm_.size();
}

void PageSource::release_condemned() noexcept {
    std::byte* const page = warm_.back();
    warm_.pop_back();
    madvise(page, page_bytes, MADV_DONTNEED);
    cold_.push_back(page);
    --condemned_;
    fewest_warm_ = std::min(fewest_warm_, warm_.size());
}

}  // namespace mosaic::detail
