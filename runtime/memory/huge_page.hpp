#pragma once

#include <cstddef>

namespace mosaic::detail {

/// Fresh memory costs far less in huge pages, but the first touch of one can take milliseconds in a virtual machine. So
/// they are asked for only in a burst. Where they have another size, or are off, the request does nothing.
inline constexpr std::size_t huge_page_bytes = std::size_t{2} << 20U;

}  // namespace mosaic::detail
