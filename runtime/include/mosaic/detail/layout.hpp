// Finds the IDs in slots and arguments.
#pragma once

#include <cstddef>
#include <type_traits>

#include <mosaic/detail/containers.hpp>
#include <mosaic/detail/program.hpp>
#include <mosaic/detail/wire.hpp>
#include <mosaic/object.hpp>

namespace mosaic::detail {

/// `Enclosing` are the records being searched already, which T may hold again through a container.
template <class Declared, class... Enclosing>
constexpr bool finds_ids() {
    using T = std::remove_cv_t<Declared>;
    if constexpr (Id<T> || (std::is_same_v<T, Enclosing> || ...)) {
        return Id<T>;
    } else if constexpr (Record<T>) {
        return []<class... Fields>(TypeList<Fields...>) {
            return (finds_ids<Fields, T, Enclosing...>() || ...);
        }(typename FieldsOf<T>::Types{});
    } else {
        return
            []<class... Parts>(TypeList<Parts...>) { return (finds_ids<Parts, Enclosing...>() || ...); }(PartsOf<T>{});
    }
}

template <class T>
inline constexpr bool holds_ids = finds_ids<T>();

template <class T>
constexpr std::size_t count_adjacent_ids() {
    using Bare = std::remove_cv_t<T>;
    if constexpr (Id<Bare>) {
        return 1;
    } else if constexpr (std::is_array_v<Bare>) {
        return std::extent_v<Bare> * count_adjacent_ids<std::remove_extent_t<Bare>>();
    } else if constexpr (StdArray<Bare>) {
        return std::tuple_size_v<Bare> * count_adjacent_ids<typename Bare::value_type>();
    } else {
        return 0;
    }
}

template <StdAdaptor Adaptor>
const typename Adaptor::container_type& container_of(const Adaptor& adaptor) {
    struct Opener : Adaptor {
        static constexpr auto member() { return &Opener::c; }
    };
    return adaptor.*Opener::member();
}

/// Shows each ID in `value` as mutable, even a key: the collector sets a dead actor's IDs to nil in place.
template <class T>
void visit_ids_in(const T& value, const IdVisitor& visit) {
    if constexpr (!holds_ids<T>) {
        return;
    } else if constexpr (Id<T>) {
        visit(const_cast<T&>(value));
    } else if constexpr (Record<T>) {
        FieldsOf<T>::for_each(value, [&](const auto& field) { visit_ids_in(field, visit); });
    } else if constexpr (StdAdaptor<T>) {
        visit_ids_in(container_of(value), visit);
    } else if constexpr (StdTuple<T>) {
        // An ID that a part only refers to belongs to someone else.
        const auto visit_part = [&]<std::size_t index>(std::integral_constant<std::size_t, index> /*part*/) {
            if constexpr (!std::is_reference_v<std::tuple_element_t<index, T>>)
                visit_ids_in(std::get<index>(value), visit);
        };
        [&]<std::size_t... index>(std::index_sequence<index...> /*parts*/) {
            (visit_part(std::integral_constant<std::size_t, index>{}), ...);
        }(std::make_index_sequence<std::tuple_size_v<T>>{});
    } else if constexpr (StdOptional<T>) {
        if (value.has_value()) visit_ids_in(*value, visit);
    } else if constexpr (StdVariant<T>) {
        if (!value.valueless_by_exception()) std::visit([&](const auto& part) { visit_ids_in(part, visit); }, value);
    } else {
        for (const auto& element : value) visit_ids_in(element, visit);
    }
}

template <class T>
concept TypeErasedFunction = requires(const T& function) { function.target_type(); };
template <class T>
concept View = requires(T view) { view.remove_prefix(0); } || requires(T view) { view.subspan(0); };
template <class T>
concept Iterator = requires { typename T::iterator_category; };

/// What it points to may point back, as a C library's handle does with the context of its callback.
template <class T>
concept SmartPointer = requires { typename T::element_type; };

/// Types that commonly hold the address of a neighbouring slot, or a captured `this`.
template <class T>
struct IsAddress
    : std::bool_constant<std::is_pointer_v<T> || std::is_reference_v<T> || TypeErasedFunction<T> || View<T> ||
                         Iterator<T> || SmartPointer<T> || InstanceOf<T, std::reference_wrapper>> {};

/// The layout table's row for a slot of type T.
template <class T>
constexpr SlotInfo describe_slot(const char* name, std::size_t offset) {
    SlotInfo slot{name, offset, sizeof(T), count_adjacent_ids<T>(), nullptr, any_part<IsAddress, T>()};
    slot.moves_as_bytes = std::is_trivially_copyable_v<T> || count_adjacent_ids<T>() != 0;
    slot.may_own_resources = !std::is_trivially_destructible_v<T> && !is_sendable<std::remove_all_extents_t<T>>;
    if constexpr (holds_ids<T> && count_adjacent_ids<T>() == 0) {
        slot.visit_ids = [](void* value, const IdVisitor& visit) { visit_ids_in(*static_cast<T*>(value), visit); };
    }
    return slot;
}

/// The row for a bit-field or a reference, which has no offset and holds no ID of its own.
template <class T>
constexpr SlotInfo describe_unaddressable_slot(const char* name) {
    return {name, 0, 0, 0, nullptr, std::is_reference_v<T>};
}

}  // namespace mosaic::detail
