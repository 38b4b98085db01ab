// Which types the runtime looks inside.
//
// Only records and exact standard types count: a class that merely looks like a container may share its elements, and
// an ID that is visited twice would make a live actor look like garbage.
#pragma once

#include <array>
#include <cstddef>
#include <deque>
#include <forward_list>
#include <list>
#include <map>
#include <optional>
#include <queue>
#include <set>
#include <stack>
#include <string>
#include <tuple>
#include <type_traits>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <variant>
#include <vector>

namespace mosaic::detail {

template <class T, template <class...> class Template>
inline constexpr bool is_instance = false;
template <template <class...> class Template, class... Parameters>
inline constexpr bool is_instance<Template<Parameters...>, Template> = true;

template <class T, template <class...> class... Templates>
concept InstanceOf = (is_instance<T, Templates> || ...);

template <class T>
inline constexpr bool is_std_array = false;
template <class Element, std::size_t length>
inline constexpr bool is_std_array<std::array<Element, length>> = true;

template <class T>
concept StdArray = is_std_array<T>;
template <class T>
concept StdSequence = InstanceOf<T, std::vector, std::deque, std::list>;
template <class T>
concept StdSet = InstanceOf<T, std::set, std::multiset, std::unordered_set, std::unordered_multiset>;
template <class T>
concept StdMap = InstanceOf<T, std::map, std::multimap, std::unordered_map, std::unordered_multimap>;
template <class T>
concept StdRange = StdArray<T> || StdSequence<T> || StdSet<T> || StdMap<T> || InstanceOf<T, std::forward_list>;
template <class T>
concept StdAdaptor = InstanceOf<T, std::queue, std::stack, std::priority_queue>;
template <class T>
concept StdTuple = InstanceOf<T, std::pair, std::tuple>;
template <class T>
concept StdOptional = InstanceOf<T, std::optional>;
template <class T>
concept StdVariant = InstanceOf<T, std::variant>;

template <class... Types>
struct TypeList {};

template <class Record, class Field>
std::type_identity<Field> type_of_field(Field Record::*);

/// What the translator gives each record, as its member type `_mosaic_record`.
template <class Record, auto... fields>
struct FieldList {
    using Owner = Record;
    using Types = TypeList<typename decltype(type_of_field(fields))::type...>;

    template <class Visit>
    static void for_each([[maybe_unused]] const Record& record, [[maybe_unused]] Visit visit) {
        (visit(record.*fields), ...);
    }
};

/// Not a class derived from a record, whose own members no list has.
template <class T>
concept Record = std::is_same_v<typename T::_mosaic_record::Owner, T>;

template <Record T>
using FieldsOf = typename T::_mosaic_record;

template <template <class...> class Template, class... Parameters>
TypeList<Parameters...> parameters_of(const Template<Parameters...>*);

template <class T>
constexpr auto list_parts() {
    if constexpr (std::is_array_v<T>) {
        return TypeList<std::remove_extent_t<T>>{};
    } else if constexpr (StdRange<T> || StdAdaptor<T> || StdOptional<T>) {
        return TypeList<typename T::value_type>{};
    } else if constexpr (StdTuple<T> || StdVariant<T>) {
        return decltype(parameters_of(static_cast<const T*>(nullptr))){};
    } else {
        return TypeList<>{};
    }
}

/// The types that a standard container or C array holds; empty for any other type.
template <class T>
using PartsOf = decltype(list_parts<std::remove_cv_t<T>>());

/// Whether `Test<U>::value` holds for T, or for any type that T holds at any depth, records apart.
template <template <class> class Test, class T>
constexpr bool any_part() {
    return Test<std::remove_cv_t<T>>::value ||
           []<class... Parts>(TypeList<Parts...>) { return (any_part<Test, Parts>() || ...); }(PartsOf<T>{});
}

}  // namespace mosaic::detail
