#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <new>

#include <mosaic/detail/block_pool.hpp>
#include <mosaic/detail/header.hpp>

#include "runtime/cluster/name_set.hpp"

namespace mosaic::detail {

/// Headers by name. The names that a node gives to what it creates elsewhere count up, and mostly come and go together.
/// Those are kept in runs, so that the next is in the cache with the last.
class NameTable {
public:
    explicit NameTable(PageSource& pages) { run_pool_.open(pages, sizeof(Run)); }

    /// Null if there is none.
    [[nodiscard]] Header* find(const Name& name) const {
        if (!counts_up(name)) return singles_.find(name);
        const Run* const run = find_run(name);
        return run != nullptr ? run->headers[name.key % run_length] : nullptr;
    }

    void add(Header& header) {
        const Name name = header.name();
        if (!counts_up(name)) return singles_.add(header);
        Run* run = find_run(name);
        if (run == nullptr) {
            run = last_run_ = ::new (run_pool_.allocate(sizeof(Run))) Run{.first = first_of_run(name)};
            runs_.add(*run);
        }
        run->headers[name.key % run_length] = &header;
        ++run->count;
    }

    /// Does nothing if it is not there.
    void remove(Header& header) noexcept {
        const Name name = header.name();
        if (!counts_up(name)) return singles_.remove(header);
        Run* const run = find_run(name);
        if (run == nullptr || run->headers[name.key % run_length] != &header) return;
        run->headers[name.key % run_length] = nullptr;
        if (--run->count != 0) return;
        runs_.remove(*run);
        last_run_ = nullptr;
        run_pool_.free(run, sizeof(Run));
    }

    /// `visit` must not add or remove any.
    template <class Visit>
    void for_each(Visit visit) const {
        singles_.for_each(visit);
        runs_.for_each([&](const Run& run) {
            for (Header* const header : run.headers) {
                if (header != nullptr) visit(*header);
            }
        });
    }

private:
    /// A lone survivor keeps its whole run.
    static constexpr std::size_t run_length = 16;

    struct Run {
        Name first;
        std::size_t count = 0;
        std::array<Header*, run_length> headers{};

        [[nodiscard]] const Name& name() const noexcept { return first; }
    };

    static bool counts_up(const Name& name) noexcept { return name.origin != name.home; }
    static Name first_of_run(const Name& name) noexcept {
        return {name.key - (name.key % run_length), name.home, name.origin};
    }

    Run* find_run(const Name& name) const {
        const Name first = first_of_run(name);
        if (last_run_ == nullptr || last_run_->first != first) last_run_ = runs_.find(first);
        return last_run_;
    }

    NameSet<Header> singles_;
    NameSet<Run> runs_;
    BlockPool run_pool_;
    mutable Run* last_run_ = nullptr;
};

}  // namespace mosaic::detail
