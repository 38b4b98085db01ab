#pragma once

#include <cstddef>
#include <cstdint>

#include <mosaic/detail/block_pool.hpp>
#include <mosaic/detail/header.hpp>

namespace mosaic::detail {

/// A node's headers. They never move, and each has an index by which other nodes can name it.
class HeaderPool {
public:
    HeaderPool(PageSource& source, NodeId node) : node_(node) {
        blocks_.open(source, sizeof(Header), sizeof(Header) - guarded_bytes);
    }

    /// A header with a name of this node's making and a counter of zero.
    Header& allocate(Kind kind) {
        Header& header = allocate(kind, {0, node_, node_});
        // Generations come from one counter, as a page that is given back remembers nothing. The key is never zero.
        if (++generation_ == 0) generation_ = 1;
        header.key = (std::uint64_t{generation_} << 32U) | index_of(header);
        return header;
    }

    Header& allocate(Kind kind, const Name& name) {
        ++allocated_;
        return *::new (blocks_.allocate(guarded_bytes))
            Header{0,     {nullptr}, name.key, name.home, name.origin, 0,     kind, false,
                   false, false,     false,    false,     false,       false, false};
    }

    void free(Header& header) noexcept {
        ++freed_;
        header.kind = Kind::vacant;
        blocks_.free(&header, guarded_bytes);
    }

    /// The header that `allocate(kind)` gave this key, or null if it is gone or never was.
    [[nodiscard]] Header* find(std::uint64_t key) const noexcept {
        const auto index = static_cast<std::uint32_t>(key);
        PoolPage* const page = blocks_.page(index / indexes_per_page);
        const std::uint32_t place = index % indexes_per_page;
        if (page == nullptr || place >= page->carved) return nullptr;
        Header& header = first_of(*page)[place];
        return header.kind != Kind::vacant && header.name() == Name{key, node_, node_} ? &header : nullptr;
    }

    static std::uint32_t index_of(const Header& header) noexcept {
        auto& page = page_of<PoolPage>(&header);
        return (page.number * indexes_per_page) + static_cast<std::uint32_t>(&header - first_of(page));
    }

    /// More than every index in use.
    [[nodiscard]] std::size_t index_limit() const noexcept {
        const std::uint32_t pages = blocks_.page_numbers();
        if (pages == 0) return 0;
        const PoolPage* const last = blocks_.page(pages - 1);
        return (std::size_t{pages - 1} * indexes_per_page) + (last != nullptr ? last->carved : 0);
    }

    /// `visit` must not allocate or free a header.
    template <class Visit>
    void for_each(Visit visit) const {
        for (std::uint32_t number = 0; number < blocks_.page_numbers(); ++number) {
            PoolPage* const page = blocks_.page(number);
            for (std::uint32_t place = 0; page != nullptr && place < page->carved; ++place) {
                Header& header = first_of(*page)[place];
                if (header.kind != Kind::vacant) visit(header);
            }
        }
    }

    [[nodiscard]] std::uint64_t allocated() const noexcept { return allocated_; }
    [[nodiscard]] std::uint64_t freed() const noexcept { return freed_; }

    [[nodiscard]] std::uint64_t live() const noexcept { return allocated_ - freed_; }
    /// The room in its pages that holds no header.
    [[nodiscard]] std::size_t gap_bytes() const noexcept {
        return (blocks_.pages_in_use() * page_bytes) - (live() * sizeof(Header));
    }

    // For the tracer, which works page by page.
    static constexpr std::uint32_t indexes_per_page = page_bytes / sizeof(Header);
    static_assert(sizeof(PoolPage) % sizeof(Header) == 0);
    static Header* first_of(PoolPage& page) noexcept { return reinterpret_cast<Header*>(&page + 1); }
    [[nodiscard]] std::uint32_t page_numbers() const noexcept { return blocks_.page_numbers(); }
    [[nodiscard]] PoolPage* page(std::uint32_t number) const noexcept { return blocks_.page(number); }
    [[nodiscard]] bool allocates_from(const PoolPage& page) const noexcept { return blocks_.allocates_from(page); }

    static void make_young(Header& header) noexcept {
        header.old = false;
        page_of<PoolPage>(&header).has_young = true;
    }

private:
    /// The last word holds `kind`, which must be readable in a free header.
    static constexpr std::size_t guarded_bytes = offsetof(Header, home);

    BlockPool blocks_;
    NodeId node_;
    std::uint32_t generation_ = 0;
    std::uint64_t allocated_ = 0;
    std::uint64_t freed_ = 0;
};

}  // namespace mosaic::detail
