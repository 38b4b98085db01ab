// Frames to and from bytes. Whatever reads throws `ProtocolError` at bytes that are not a valid frame.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "proto/control.hpp"
#include "runtime/cluster/items.hpp"
#include "runtime/memory/byte_buffer.hpp"

namespace mosaic::detail {

/// Both include the frame's header.
inline constexpr std::size_t max_frame_bytes = std::size_t{1} << 20U;
inline constexpr std::size_t max_handshake_frame_bytes = std::size_t{4} << 10U;

/// The most of each sequence that goes into one frame.
struct FrameLimits {
    std::size_t items = 256;
    std::size_t ids = 4096;
    std::size_t bytes = std::size_t{256} << 10U;
};

/// Appends as many frames as the batch needs. `output` must end on a whole frame.
void write_frames(BatchView batch, ByteBuffer& output, const FrameLimits& limits = {});
void write_frame(const Control& control, ByteBuffer& output);

/// The frame that `input` starts with, or nothing if not all of it has come. Its size is a multiple of 8.
std::span<const std::byte> first_frame(std::span<const std::byte> input, std::size_t size_limit);

/// Nothing if the frame is a batch. `frame` comes from `first_frame` and is aligned to 8 bytes.
std::optional<Control> read_control(std::span<const std::byte> frame);

class BatchReader {
public:
    /// Empty if the frame is not a batch. The result lasts until the next call, and no longer than `frame`.
    BatchView read(std::span<const std::byte> frame);

private:
    std::vector<Item> items_;
    std::vector<WireId> ids_;
};

}  // namespace mosaic::detail
