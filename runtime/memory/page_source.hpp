#pragma once

#include <atomic>
#include <cstddef>
#include <vector>

namespace mosaic::detail {

/// Gets aligned pages from the system. A page that comes back is kept warm for a while, as touching a new one costs
/// far more than reusing an old one.
class PageSource {
public:
    /// `grew` is set whenever a page is taken, so that the scheduler stops for the collector.
    explicit PageSource(std::atomic<bool>& grew) noexcept : grew_(grew) {}
    PageSource(const PageSource&) = delete;
    PageSource& operator=(const PageSource&) = delete;
    ~PageSource();

    /// The page is poisoned. Throws `std::bad_alloc`.
    std::byte* take();
    void give(void* page) noexcept;
    /// Counts memory that the node got elsewhere towards setting `grew`.
    void note_growth(std::size_t bytes) noexcept;

    [[nodiscard]] std::size_t bytes_in_use() const noexcept;
    [[nodiscard]] bool has_spare() const noexcept { return warm_.size() > pages_kept_warm; }

    /// Condemns the warm pages that nobody needed since the last call.
    void age() noexcept;
    [[nodiscard]] bool has_condemned() const noexcept { return condemned_ > 0 && has_spare(); }
    /// Gives one condemned page back to the system.
    void release_condemned() noexcept;

    void note_scheduler_point() noexcept { touched_in_a_row_ = 0; }

private:
    static constexpr std::size_t pages_kept_warm = 16;

    void map_region();
    /// Does nothing unless the next cold pages make up one.
    void warm_a_huge_page() noexcept;

    std::atomic<bool>& grew_;
    std::vector<std::byte*> regions_;
    /// Each has room for every page, so that giving one back cannot fail.
    std::vector<std::byte*> warm_;
    std::vector<std::byte*> cold_;
    std::size_t touched_in_a_row_ = 0;
    std::size_t in_use_ = 0;
    std::size_t unreported_growth_ = 0;
    std::size_t fewest_warm_ = 0;
    std::size_t condemned_ = 0;
};

}  // namespace mosaic::detail
