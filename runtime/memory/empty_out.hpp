#pragma once

#include <cstddef>
#include <vector>

namespace mosaic::detail {

/// Empties a work list, keeping its memory for the next use unless a burst made it large.
template <class T>
void empty_out(std::vector<T>& list, std::size_t kept_bytes = std::size_t{256} << 10U) noexcept {
    if (list.capacity() * sizeof(T) > kept_bytes) {
        list = std::vector<T>();
    } else {
        list.clear();
    }
}

}  // namespace mosaic::detail
