#pragma once

#include <tsl/robin_set.h>

#include <cmath>
#include <cstddef>
#include <memory>
#include <vector>

#include <mosaic/detail/header.hpp>

#include "runtime/memory/hash_by_name.hpp"

namespace mosaic::detail {

/// Headers by name. It is many small tables, because growing one large one would stop the node for a long time.
class NameTable {
public:
    /// Null if there is none.
    [[nodiscard]] Header* find(const Name& name) const {
        if (parts_.empty()) return nullptr;
        const std::size_t hash = name.hash();
        const Part& part = parts_[hash >> part_shift];
        const auto entry = part.find(name, hash);
        return entry != part.end() ? *entry : nullptr;
    }

    void add(Header& header) {
        if (parts_.empty()) [[unlikely]]
            open();
        parts_[header.name().hash() >> part_shift].insert(&header);
    }

    void remove(Header& header) noexcept { parts_[header.name().hash() >> part_shift].erase(&header); }

    /// `visit` must not add or remove any.
    template <class Visit>
    void for_each(Visit visit) const {
        for (const Part& part : parts_) {
            for (Header* const header : part) visit(*header);
        }
    }

private:
    struct HasName {
        using is_transparent = void;
        bool operator()(const Header* one, const Header* other) const noexcept { return one == other; }
        bool operator()(const Header* header, const Name& name) const noexcept { return header->name() == name; }
    };

    /// It stores the hashes, so that only a header that matches is read.
    using Part = tsl::robin_set<Header*, HashByName, HasName, std::allocator<Header*>, true>;

    /// A part is chosen by the hash's upper bits, as it uses the lower ones itself.
    static constexpr unsigned part_bits = 8;
    static constexpr unsigned part_shift = 64 - part_bits;

    void open() {
        parts_.resize(std::size_t{1} << part_bits);
        for (std::size_t index = 0; index < parts_.size(); ++index) {
            // They fill evenly. With one threshold they would double together, and the heap would seem to leap.
            const float fraction = static_cast<float>(index) / static_cast<float>(parts_.size());
            parts_[index].max_load_factor(0.4F * std::exp2(fraction));
            parts_[index].min_load_factor(0.05F);
        }
    }

    std::vector<Part> parts_;
};

}  // namespace mosaic::detail
