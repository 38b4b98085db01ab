#pragma once

#include <tsl/robin_set.h>

#include <cmath>
#include <cstddef>
#include <memory>
#include <vector>

#include <mosaic/detail/name.hpp>

namespace mosaic::detail {

/// Finds things by their `name()`, and does not own them. It is many small tables, because growing one large one would
/// stop the node for a long time.
template <class Named>
class NameSet {
public:
    /// Null if there is none.
    [[nodiscard]] Named* find(const Name& name) const {
        if (parts_.empty()) return nullptr;
        const std::size_t hash = name.hash();
        const Part& part = parts_[hash >> part_shift];
        const auto entry = part.find(name, hash);
        return entry != part.end() ? *entry : nullptr;
    }

    void add(Named& named) {
        if (parts_.empty()) [[unlikely]]
            open();
        parts_[named.name().hash() >> part_shift].insert(&named);
    }

    void remove(Named& named) noexcept { parts_[named.name().hash() >> part_shift].erase(&named); }

    /// `visit` must not add or remove any.
    template <class Visit>
    void for_each(Visit visit) const {
        for (const Part& part : parts_) {
            for (Named* const named : part) visit(*named);
        }
    }

private:
    struct Hash {
        std::size_t operator()(const Name& name) const noexcept { return name.hash(); }
        std::size_t operator()(const Named* named) const noexcept { return named->name().hash(); }
    };

    struct HasName {
        using is_transparent = void;
        bool operator()(const Named* one, const Named* other) const noexcept { return one == other; }
        bool operator()(const Named* named, const Name& name) const noexcept { return named->name() == name; }
    };

    /// It stores the hashes, so that only an entry that matches is read.
    using Part = tsl::robin_set<Named*, Hash, HasName, std::allocator<Named*>, true>;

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
