#pragma once

#include <concepts>

#include <mosaic/object.hpp>

namespace mosaic {

namespace detail {
/// The caller owns one count of the result.
Header& open_stream();
void connect_ids(const object& left, const object& right);
}  // namespace detail

/// An ID whose actor is not known yet. It buffers what is sent to it until it is connected.
template <detail::Id Actor>
Actor stream() {
    return detail::IdAccess::adopt<Actor>(&detail::open_stream());
}

/// Unifies a stream with an actor or with another stream, in either order and from any node.
template <detail::Id Left, detail::Id Right>
void connect(const Left& left, const Right& right) {
    static_assert(std::convertible_to<Left, Right> || std::convertible_to<Right, Left>,
                  "mosaic::connect needs two IDs of the same actor class");
    detail::connect_ids(left, right);
}

}  // namespace mosaic
