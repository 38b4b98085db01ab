#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "tests/protocol/rig.hpp"
#include "tests/protocol/soundness.hpp"

namespace mosaic::detail {

using ::testing::HasSubstr;

inline constexpr NodeId guest = Rig::guest;

/// The peer's link is closed for this reason, the other is open, and the heap is sound.
inline void expect_refused(Rig& rig, NodeId peer, const std::string& reason) {
    EXPECT_THAT(rig.links[peer]->refusal(), HasSubstr(reason));
    EXPECT_FALSE(rig.member.is_running());
    const MemoryWire* const second = rig.links[peer == guest ? rig.other() : guest];
    // A node that has lost node 0 closes everything.
    if (peer != 0 && second != nullptr) {
        EXPECT_FALSE(second->is_closed);
    }
    if (rig.node.teardown.has_begun()) return;
    EXPECT_EQ(find_corruption(rig.node), std::nullopt);
    if (rig.bystander) {
        EXPECT_TRUE(rig.bystander_is_intact());
    }
}

/// The frame with zeroes at the end of its segment, up to `size` bytes in all.
inline std::vector<std::byte> padded(const ByteBuffer& frame, std::size_t size) {
    std::vector<std::byte> bytes(frame.bytes().begin(), frame.bytes().end());
    bytes.resize(size);
    const Payload header = Payload::of(std::uint32_t{0}, static_cast<std::uint32_t>((size / 8) - 1));
    std::ranges::copy(header.bytes, bytes.begin());
    return bytes;
}

inline ByteBuffer frame_of(const Control& control) {
    ByteBuffer frame;
    write_frame(control, frame);
    return frame;
}

}  // namespace mosaic::detail
