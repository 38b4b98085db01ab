// Which types can be parameters, and how each is measured, written and read.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include <mosaic/detail/argument_io.hpp>
#include <mosaic/detail/containers.hpp>
#include <mosaic/detail/reply_to.hpp>

namespace mosaic::detail {

static_assert(std::endian::native == std::endian::little, "numbers travel as little-endian memory");

/// Travels as its own bytes. `bool` does not, as most bytes are not a valid one.
template <class T>
concept Number = (std::is_arithmetic_v<T> && !std::is_same_v<T, bool>) || std::is_enum_v<T>;

template <class T>
concept Collection = std::is_same_v<T, std::string> || StdSequence<T> || StdSet<T> || StdMap<T>;

template <class T>
concept NumberBlock = (std::is_same_v<T, std::string> || InstanceOf<T, std::vector> || StdArray<T>) &&
                      Number<std::remove_cv_t<typename T::value_type>>;

template <class T>
concept EmptyAggregate = ((StdArray<T> || StdTuple<T>) && std::tuple_size<T>::value == 0) ||
                         (Record<T> && std::is_same_v<typename FieldsOf<T>::Types, TypeList<>>);

/// A comparator or hash with state would arrive without it.
template <class T>
concept HasStatefulPolicy = !std::is_empty_v<typename T::key_compare> || !std::is_empty_v<typename T::hasher> ||
                            !std::is_empty_v<typename T::key_equal>;

template <class T>
struct IsUnsendable
    : std::bool_constant<!(Number<T> || std::is_same_v<T, bool> || Id<T> || (Collection<T> && !HasStatefulPolicy<T>) ||
                           StdArray<T> || StdTuple<T> || StdOptional<T> || Record<T>)> {};

/// Whether a parameter declared with type T can travel. References to const and rvalue references mean a value.
template <class T>
inline constexpr bool is_sendable = !any_part<IsUnsendable, std::remove_cvref_t<T>>() &&
                                    (!std::is_lvalue_reference_v<T> || std::is_const_v<std::remove_reference_t<T>>);

template <class... Fields>
constexpr bool are_sendable(TypeList<Fields...> /*fields*/) {
    return (is_sendable<Fields> && ...);
}

/// Its field has already failed a static_assert that names it, so nothing below adds pages of errors for it.
template <class T>
concept RefusedRecord = Record<T> && !are_sendable(typename FieldsOf<T>::Types{});

inline constexpr std::size_t reply_to_bytes = sizeof(ReplyTo::ticket) + sizeof(ReplyTo::node);

/// The bytes of a parameter that are not the user's data.
template <class T>
inline constexpr std::size_t framing_of =
    std::is_same_v<T, ReplyTo> ? reply_to_bytes : (Collection<T> ? sizeof(WireLength) : 0);

inline void measure_value(const ReplyTo& /*requester*/, ArgumentSize& size) { size.bytes += reply_to_bytes; }

inline void write_value(const ReplyTo& requester, ArgumentWriter& writer) {
    writer.write_bytes(&requester.ticket, sizeof requester.ticket);
    writer.write_bytes(&requester.node, sizeof requester.node);
}

template <class T>
void measure_value(const T& value, ArgumentSize& size) {
    if constexpr (Number<T> || std::is_same_v<T, bool>) {
        size.bytes += sizeof(T);
    } else if constexpr (Id<T>) {
        ++size.ids;
    } else if constexpr (EmptyAggregate<T>) {
        ++size.bytes;
    } else if constexpr (Record<T>) {
        if (size.open_records == max_record_depth) {
            size.is_too_deep = true;
        } else if constexpr (!RefusedRecord<T>) {
            ++size.open_records;
            FieldsOf<T>::for_each(value, [&](const auto& field) { measure_value(field, size); });
            --size.open_records;
        }
    } else if constexpr (StdTuple<T>) {
        std::apply([&](const auto&... parts) { (measure_value(parts, size), ...); }, value);
    } else if constexpr (StdOptional<T>) {
        ++size.bytes;
        if (value.has_value()) measure_value(*value, size);
    } else {
        if constexpr (Collection<T>) size.bytes += sizeof(WireLength);
        if constexpr (NumberBlock<T>) {
            size.bytes += value.size() * sizeof(typename T::value_type);
        } else {
            for (const typename T::value_type& element : value) measure_value(element, size);
        }
    }
}

template <class T>
void write_value(const T& value, ArgumentWriter& writer) {
    if constexpr (Number<T> || std::is_same_v<T, bool>) {
        writer.write_bytes(&value, sizeof value);
    } else if constexpr (Id<T> || RefusedRecord<T>) {
        return;
    } else if constexpr (EmptyAggregate<T>) {
        write_value(false, writer);
    } else if constexpr (Record<T>) {
        FieldsOf<T>::for_each(value, [&](const auto& field) { write_value(field, writer); });
    } else if constexpr (StdTuple<T>) {
        std::apply([&](const auto&... parts) { (write_value(parts, writer), ...); }, value);
    } else if constexpr (StdOptional<T>) {
        write_value(value.has_value(), writer);
        if (value.has_value()) write_value(*value, writer);
    } else {
        if constexpr (Collection<T>) write_value(static_cast<WireLength>(value.size()), writer);
        if constexpr (NumberBlock<T>) {
            writer.write_bytes(value.data(), value.size() * sizeof(typename T::value_type));
        } else {
            for (const typename T::value_type& element : value) write_value(element, writer);
        }
    }
}

template <class T>
std::remove_cv_t<T> read_value(ArgumentReader& reader);

template <Collection T>
T read_collection(ArgumentReader& reader) {
    using Element = typename T::value_type;
    const std::size_t length = reader.take_length();
    T collection;
    if constexpr (NumberBlock<T>) {
        const std::byte* const bytes = reader.take_bytes(length * sizeof(Element));
        if constexpr (std::is_same_v<T, std::string>) {
            collection.assign(reinterpret_cast<const char*>(bytes), length);
        } else if (length != 0) {
            collection.resize(length);
            std::memcpy(collection.data(), bytes, length * sizeof(Element));
        }
    } else {
        for (std::size_t count = 0; count < length; ++count) {
            if constexpr (StdMap<T>) {
                using Entry = std::pair<typename T::key_type, typename T::mapped_type>;
                collection.insert(collection.end(), read_value<Entry>(reader));
            } else if constexpr (StdSet<T>) {
                collection.insert(collection.end(), read_value<Element>(reader));
            } else {
                collection.push_back(read_value<Element>(reader));
            }
        }
    }
    return collection;
}

/// Gives every field a value, so that no default initialiser runs on the receiving node.
template <Record T, class... Fields>
T read_record(ArgumentReader& reader, TypeList<Fields...> /*fields*/) {
    if constexpr (RefusedRecord<T>) {
        reject_arguments("a record cannot travel");
    } else {
        reader.enter_record();
        T record{read_value<Fields>(reader)...};
        reader.leave_record();
        return record;
    }
}

template <class Declared>
std::remove_cv_t<Declared> read_value(ArgumentReader& reader) {
    using T = std::remove_cv_t<Declared>;
    if constexpr (Number<T>) {
        T number;
        std::memcpy(&number, reader.take_bytes(sizeof number), sizeof number);
        return number;
    } else if constexpr (std::is_same_v<T, ReplyTo>) {
        return {nullptr, read_value<std::uint64_t>(reader), read_value<NodeId>(reader)};
    } else if constexpr (std::is_same_v<T, bool>) {
        const auto byte = read_value<std::uint8_t>(reader);
        if (byte > 1) reject_arguments("a bool is neither 0 nor 1");
        return byte == 1;
    } else if constexpr (Id<T>) {
        return IdAccess::adopt<T>(reader.take_id());
    } else if constexpr (EmptyAggregate<T>) {
        read_value<bool>(reader);
        return T{};
    } else if constexpr (Record<T>) {
        return read_record<T>(reader, typename FieldsOf<T>::Types{});
    } else if constexpr (StdTuple<T>) {
        // Braces fix the order of evaluation.
        return [&]<class... Parts>(TypeList<Parts...>) { return T{read_value<Parts>(reader)...}; }(PartsOf<T>{});
    } else if constexpr (StdOptional<T>) {
        if (!read_value<bool>(reader)) return T{};
        return T{std::in_place, read_value<typename T::value_type>(reader)};
    } else if constexpr (StdArray<T>) {
        T array;
        for (auto& element : array) element = read_value<typename T::value_type>(reader);
        return array;
    } else {
        return read_collection<T>(reader);
    }
}

}  // namespace mosaic::detail
