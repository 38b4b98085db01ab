// What the batch and control codecs share.
#pragma once

#include <capnp/message.h>
#include <fmt/core.h>

#include <cstddef>
#include <cstdint>
#include <span>

#include "proto/mosaic.capnp.h"
#include "runtime/cluster/items.hpp"

namespace mosaic::detail {

inline constexpr std::size_t word_bytes = sizeof(capnp::word);

/// Cap'n Proto's segment table, for a single segment.
struct FrameHeader {
    std::uint32_t further_segments;
    std::uint32_t words;
};

constexpr std::size_t words_for(std::size_t bytes) noexcept { return (bytes + word_bytes - 1) / word_bytes; }

/// Calls `read` with the frame's root.
template <class Read>
auto read_root(std::span<const std::byte> frame, Read read) {
    const std::span<const std::byte> body = frame.subspan(sizeof(FrameHeader));
    const kj::ArrayPtr<const capnp::word> segment(reinterpret_cast<const capnp::word*>(body.data()),
                                                  body.size() / word_bytes);
    // An honest frame is read once over. The limit stops pointers that share a target from multiplying the work.
    const capnp::ReaderOptions options{.traversalLimitInWords = 2 * segment.size(), .nestingLimit = 8};
    try {
        capnp::SegmentArrayMessageReader reader(kj::arrayPtr(&segment, 1), options);
        return read(reader.getRoot<schema::Frame>());
    } catch (const kj::Exception& exception) {
        throw ProtocolError(fmt::format("a frame is malformed: {}", exception.getDescription().cStr()));
    }
}

}  // namespace mosaic::detail
