// What the decoder does with records that no honest node would send.
#include <gtest/gtest.h>

#include <cstddef>
#include <vector>

#include <mosaic/detail/wire.hpp>

#include "runtime/node.hpp"

namespace mosaic::detail {
namespace {

/// As the translator writes `record Nest { std::vector<Nest> inner; };`.
struct Nest {
    std::vector<Nest> inner;
    using _mosaic_record = FieldList<Nest, &Nest::inner>;  // NOLINT(readability-identifier-naming)
};

std::size_t decoded_depth(std::size_t depth) {
    std::vector<std::byte> bytes(depth * sizeof(WireLength));
    for (std::size_t level = 0; level + 1 < depth; ++level) bytes[level * sizeof(WireLength)] = std::byte{1};
    ArgumentReader reader(bytes, {});
    const Nest outermost = read_value<Nest>(reader);
    reader.expect_end();
    std::size_t levels = 1;
    for (const Nest* nest = &outermost; !nest->inner.empty(); nest = &nest->inner.front()) ++levels;
    return levels;
}

TEST(Records, NestingFromAPeerIsLimited) {
    EXPECT_EQ(decoded_depth(max_record_depth), max_record_depth);
    EXPECT_THROW(decoded_depth(max_record_depth + 1), ProtocolError);
    EXPECT_THROW(decoded_depth(10'000'000), ProtocolError);
}

}  // namespace
}  // namespace mosaic::detail
