#include "proto/framing.hpp"

#include <cstring>

#include "proto/codec.hpp"

namespace mosaic::detail {

std::span<const std::byte> first_frame(std::span<const std::byte> input, std::size_t size_limit) {
    FrameHeader header{};
    if (input.size() < sizeof header) return {};
    std::memcpy(&header, input.data(), sizeof header);
    if (header.further_segments != 0 || header.words == 0) throw ProtocolError("its bytes are not a mosaic frame");
    const std::size_t size = sizeof header + (header.words * word_bytes);
    if (size > size_limit) {
        throw ProtocolError(fmt::format("a frame has {} bytes, and the limit is {}", size, size_limit));
    }
    return input.size() < size ? std::span<const std::byte>{} : input.first(size);
}

}  // namespace mosaic::detail
