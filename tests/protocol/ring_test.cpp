#include "node/host/shm/ring.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <memory>
#include <vector>

namespace mosaic::detail {
namespace {

class RingTest : public ::testing::Test {
protected:
    void queue(std::size_t count) {
        for (std::size_t n = 0; n < count; ++n) sent.push_back(static_cast<std::byte>(sent.size() % 251));
        source.append(std::span(sent).last(count));
    }

    std::unique_ptr<Ring> ring = std::make_unique<Ring>();
    RingWriter writer{*ring};
    RingReader reader{*ring};
    std::vector<std::byte> sent;
    ByteBuffer source;
    ByteBuffer sink;
};

TEST_F(RingTest, MoreThanFitsArrivesWholeAcrossTheWrap) {
    queue(1001);
    writer.write(source);
    queue((3 * Ring::capacity) + 7);
    EXPECT_EQ(reader.read(sink).bytes, 1001);
    EXPECT_EQ(writer.write(source).bytes, Ring::capacity);
    EXPECT_EQ(writer.write(source).bytes, 0);
    while (reader.read(sink).bytes != 0) writer.write(source);
    EXPECT_TRUE(std::ranges::equal(sink.bytes(), sent));
}

TEST_F(RingTest, OnlyASleeperIsWokenAndOnlyOnce) {
    const auto write_wakes = [&] {
        queue(8);
        return writer.write(source).must_wake;
    };
    EXPECT_FALSE(write_wakes());
    reader.set_sleeping(true);
    EXPECT_TRUE(write_wakes());
    EXPECT_FALSE(write_wakes());

    writer.set_sleeping(true);
    EXPECT_TRUE(reader.read(sink).must_wake);
    EXPECT_FALSE(write_wakes());
    EXPECT_FALSE(reader.read(sink).must_wake);
}

TEST_F(RingTest, ImpossibleCountsMoveNothing) {
    ring->written = Ring::capacity + 1;
    EXPECT_TRUE(reader.read(sink).is_corrupt);
    EXPECT_TRUE(sink.empty());

    ring->read = 1;
    queue(Ring::capacity + 1);
    EXPECT_TRUE(writer.write(source).is_corrupt);
    EXPECT_EQ(source.size(), Ring::capacity + 1);
}

}  // namespace
}  // namespace mosaic::detail
