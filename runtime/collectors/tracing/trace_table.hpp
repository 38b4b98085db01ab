#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "runtime/memory/header_pool.hpp"

namespace mosaic::detail {

/// What a trace knows of one header. Zero means that it is no candidate: it is known to be alive, was born during the
/// trace, or holds no references. So nothing has to be done when an object is born, or once it is marked.
struct TraceWord {
    static constexpr std::uint32_t candidate = 1U << 31U;
    /// Its references have been added to their targets' `explained`.
    static constexpr std::uint32_t counted = 1U << 30U;
    /// It is alive, and its references have yet to be followed.
    static constexpr std::uint32_t grey = 1U << 29U;
    /// A copy of the header's flag, whose byte the marker thread must not read.
    static constexpr std::uint32_t watched = 1U << 28U;
    static constexpr std::uint32_t proxy = 1U << 27U;
    /// How many references to it the counted candidates hold. It saturates, which errs towards keeping the object.
    static constexpr std::uint32_t explained = proxy - 1;
};

/// A word for each header, in pages that match the header pool's. Only the node's thread adds or removes a page.
class TraceTable {
public:
    using Word = std::atomic<std::uint32_t>;

    struct Page {
        Header* headers = nullptr;
        /// The headers that had ever been used when the census came by.
        std::uint32_t size = 0;
        std::array<Word, HeaderPool::indexes_per_page> words{};
    };

    Page& open_page(std::uint32_t number) {
        if (number >= pages_.size()) pages_.resize(number + 1);
        if (!pages_[number]) pages_[number] = std::make_unique<Page>();
        return *pages_[number];
    }

    void close_page(std::uint32_t number) noexcept {
        if (number < pages_.size()) pages_[number].reset();
    }

    [[nodiscard]] Page& page(std::uint32_t number) const noexcept { return *pages_[number]; }

    /// Null if no census has seen its page.
    [[nodiscard]] Word* find(std::uint32_t index) const noexcept {
        const std::uint32_t number = index / HeaderPool::indexes_per_page;
        if (number >= pages_.size() || !pages_[number]) return nullptr;
        return &pages_[number]->words[index % HeaderPool::indexes_per_page];
    }

    /// For the index of a candidate.
    [[nodiscard]] Header& header_at(std::uint32_t index) const noexcept {
        return page(index / HeaderPool::indexes_per_page).headers[index % HeaderPool::indexes_per_page];
    }

private:
    std::vector<std::unique_ptr<Page>> pages_;
};

}  // namespace mosaic::detail
