#pragma once

#include <compare>
#include <concepts>
#include <cstddef>
#include <string>  // declares std::hash
#include <utility>

#include <mosaic/detail/header.hpp>

namespace mosaic {

namespace detail {
struct IdAccess;
}

/// An ID of any actor or stream. The translator derives a typed ID from it for each actor class.
/// It owns one local count of its header, and belongs to the thread that runs its node.
class object {
public:
    constexpr object() noexcept = default;
    constexpr object(std::nullptr_t) noexcept {}
    object(const object& other) noexcept : header_(other.header_) {
        if (header_ != nullptr) detail::retain(*header_);
    }
    object(object&& other) noexcept : header_(std::exchange(other.header_, nullptr)) {}
    object& operator=(const object& other) noexcept { return *this = object(other); }
    object& operator=(object&& other) noexcept {
        detail::Header* const old = std::exchange(header_, std::exchange(other.header_, nullptr));
        if (old != nullptr) detail::release(*old);
        return *this;
    }
    ~object() {
        if (header_ != nullptr) detail::release(*header_);
    }

    explicit operator bool() const noexcept { return header_ != nullptr; }

    // A node has one header for each name, so equal names are equal pointers.
    friend bool operator==(const object& left, const object& right) noexcept { return left.header_ == right.header_; }
    friend std::strong_ordering operator<=>(const object& left, const object& right) noexcept {
        return detail::name_or_nil(left.header_) <=> detail::name_or_nil(right.header_);
    }

private:
    friend struct detail::IdAccess;
    detail::Header* header_ = nullptr;
};

namespace detail {

template <class T>
concept Id = std::derived_from<T, object> && sizeof(T) == sizeof(object);

struct IdAccess {
    static Header* header(const object& id) noexcept { return id.header_; }

    /// Gives up the ID's count without releasing it.
    static Header* detach(object& id) noexcept { return std::exchange(id.header_, nullptr); }

    /// Makes an ID of a count that the caller owns.
    template <Id T = object>
    static T adopt(Header* header) noexcept {
        T id;
        static_cast<object&>(id).header_ = header;
        return id;
    }

    template <Id T = object>
    static T share(Header& header) noexcept {
        retain(header);
        return adopt<T>(&header);
    }
};

}  // namespace detail

/// The same ID with another type. Whether its actor has a method is checked when a message is delivered.
template <detail::Id Actor>
Actor cast(object id) noexcept {
    return detail::IdAccess::adopt<Actor>(detail::IdAccess::detach(id));
}

}  // namespace mosaic

template <mosaic::detail::Id T>
struct std::hash<T> {
    // Not noexcept, so that unordered containers cache the hash: their keys are set to nil before a destructor runs.
    std::size_t operator()(const mosaic::object& id) const {
        return mosaic::detail::name_or_nil(mosaic::detail::IdAccess::header(id)).hash();
    }
};
