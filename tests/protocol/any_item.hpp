// Makes an item of any kind, field by field. A new kind needs nothing here; a new type of field needs a `pick` overload
// in each source.
#pragma once

#include <cstddef>
#include <type_traits>
#include <variant>

#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

inline constexpr std::size_t item_kinds = std::variant_size_v<Item>;

template <class Field>
using As = std::type_identity<Field>;

template <class Source>
struct AnyField {
    template <class Field>
    operator Field() const {
        return source->pick(As<Field>{});
    }

    Source* source;
};

template <class Content, class Source, class... Fields>
Content fill_fields(Source& source, Fields... fields) {
    if constexpr (requires { Content{fields..., AnyField<Source>{}}; }) {
        return fill_fields<Content>(source, fields..., AnyField<Source>{&source});
    } else {
        return Content{fields...};
    }
}

template <std::size_t candidate = 0, class Source>
Item make_item(std::size_t kind, Source& source) {
    if constexpr (candidate + 1 < item_kinds) {
        if (kind != candidate) return make_item<candidate + 1>(kind, source);
    }
    return fill_fields<std::variant_alternative_t<candidate, Item>>(source);
}

inline constexpr Task last_task = Task::report_leaks;
inline constexpr Question last_question = Question::settle;
inline constexpr Cue last_cue = Cue::failed;
inline constexpr Chase::Purpose last_purpose = Chase::Purpose::report;

}  // namespace mosaic::detail
