#include <gtest/gtest.h>

#include <atomic>
#include <limits>
#include <set>
#include <string_view>
#include <vector>

#include "runtime/cluster/weight_ledger.hpp"
#include "runtime/memory/byte_buffer.hpp"
#include "runtime/memory/header_pool.hpp"
#include "runtime/memory/page_source.hpp"

namespace mosaic::detail {
namespace {

class MemoryTest : public ::testing::Test {
protected:
    std::atomic<bool> grew = false;
    PageSource pages{grew};
};

TEST_F(MemoryTest, APoolReusesFreeBlocksAndGivesEmptyPagesBack) {
    constexpr std::size_t size = 48;
    BlockPool pool;
    pool.open(pages, size);
    std::vector<void*> blocks(10'000);
    for (void*& block : blocks) block = pool.allocate(size);
    EXPECT_EQ(std::set(blocks.begin(), blocks.end()).size(), blocks.size());
    EXPECT_TRUE(grew);
    const std::size_t full = pages.bytes_in_use();

    for (std::size_t n = 0; n < blocks.size(); n += 2) pool.free(blocks[n], size);
    for (std::size_t n = 0; n < blocks.size(); n += 2) blocks[n] = pool.allocate(size);
    EXPECT_EQ(pages.bytes_in_use(), full);

    for (void* const block : blocks) pool.free(block, size);
    EXPECT_EQ(pool.live_blocks(), 0U);
    EXPECT_EQ(pages.bytes_in_use(), page_bytes);
}

TEST_F(MemoryTest, AFreeBlockIsPoisonedUnderAddressSanitizer) {
#ifdef __SANITIZE_ADDRESS__
    BlockPool pool;
    pool.open(pages, 32);
    auto* const block = static_cast<volatile char*>(pool.allocate(32));
    block[20] = 1;
    pool.free(const_cast<char*>(block), 32);
    EXPECT_DEATH(block[20] = 2, "use-after-poison");
#else
    GTEST_SKIP() << "not built with AddressSanitizer";
#endif
}

TEST_F(MemoryTest, OnlyPagesUnusedForAWholeIntervalGoBackToTheSystem) {
    std::vector<std::byte*> taken(100);
    for (std::byte*& page : taken) page = pages.take();
    for (std::byte* const page : taken) pages.give(page);
    pages.age();
    EXPECT_FALSE(pages.has_condemned());
    pages.age();
    EXPECT_TRUE(pages.has_condemned());
    while (pages.has_condemned()) pages.release_condemned();
    EXPECT_FALSE(pages.has_spare());
}

TEST_F(MemoryTest, AReusedHeaderIndexDoesNotAnswerToItsOldKey) {
    HeaderPool headers(pages, 3);
    Header& first = headers.allocate(Kind::open_stream);
    const std::uint64_t old_key = first.key;
    EXPECT_EQ(headers.find(old_key), &first);
    headers.free(first);
    EXPECT_EQ(headers.find(old_key), nullptr);

    Header& second = headers.allocate(Kind::open_stream);
    ASSERT_EQ(&second, &first);
    EXPECT_EQ(headers.find(old_key), nullptr);
    EXPECT_EQ(headers.find(second.key), &second);
    for (const std::uint64_t offset : {1U, 2047U, 2048U, 1U << 30U})
        EXPECT_EQ(headers.find(second.key + offset), nullptr);
}

TEST_F(MemoryTest, NoNumberOfExportsOverflowsACounterOrTouchesItsLocalCount) {
    HeaderPool headers(pages, 0);
    Header& header = headers.allocate(Kind::open_stream);
    header.counter = 5;
    WeightLedger ledger;
    constexpr std::uint64_t most = std::numeric_limits<std::uint64_t>::max();

    EXPECT_FALSE(ledger.add(header, WeightLedger::counter_capacity));
    EXPECT_TRUE(ledger.add(header, 1));
    for (int n = 0; n < 1000; ++n) ledger.add(header, most);
    EXPECT_EQ(header.counter % weight_unit, 5U);

    for (int n = 0; n < 1000; ++n) ASSERT_TRUE(ledger.subtract(header, most));
    EXPECT_EQ(ledger.outstanding(header), WeightLedger::counter_capacity + 1);
    EXPECT_FALSE(ledger.subtract(header, WeightLedger::counter_capacity + 2));
    EXPECT_TRUE(ledger.subtract(header, WeightLedger::counter_capacity + 1));
    EXPECT_EQ(header.counter, 5U);
    EXPECT_FALSE(header.weight_spilled);
}

TEST(ByteBuffer, KeepsItsBytesWhileItSlidesAndGrows) {
    ByteBuffer buffer;
    std::string model;
    for (std::size_t round = 1; round < 300; ++round) {
        const std::string more(round, static_cast<char>('a' + (round % 26)));
        buffer.append(std::as_bytes(std::span(more)));
        model += more;
        const std::size_t taken = model.size() * (round % 4) / 4;
        buffer.consume(taken);
        model.erase(0, taken);
        ASSERT_EQ(std::string_view(reinterpret_cast<const char*>(buffer.bytes().data()), buffer.size()), model);
    }
}

TEST(ByteBuffer, KeepsItsBytesAsItMovesToAMappingAndOnToLargerOnes) {
    constexpr std::size_t part_bytes = huge_page_bytes / 3;
    ByteBuffer buffer;
    for (int use = 0; use < 2; ++use) {
        for (char letter = 'a'; letter <= 'z'; ++letter) {
            const std::string part(part_bytes, letter);
            buffer.append(std::as_bytes(std::span(part)));
            if (letter == 'b') buffer.consume(1);
        }
        for (char letter = 'a'; letter <= 'z'; ++letter) {
            const std::string part(letter == 'a' ? part_bytes - 1 : part_bytes, letter);
            ASSERT_EQ(std::memcmp(buffer.bytes().data(), part.data(), part.size()), 0) << letter;
            buffer.consume(part.size());
        }
        EXPECT_TRUE(buffer.empty());
    }
}

TEST_F(MemoryTest, PagesAreTouchedAheadOnlyInABurst) {
    constexpr std::size_t count = 3 * huge_page_bytes / page_bytes;
    std::set<std::byte*> taken;
    const auto has_spare_at_times = [&](bool is_burst) {
        bool has_spare = false;
        for (std::size_t page = 0; page < count; ++page) {
            if (!is_burst) pages.note_scheduler_point();
            taken.insert(pages.take());
            has_spare = has_spare || pages.has_spare();
        }
        return has_spare;
    };
    EXPECT_FALSE(has_spare_at_times(false));
    EXPECT_TRUE(has_spare_at_times(true));
    EXPECT_EQ(taken.size(), 2 * count);
    EXPECT_EQ(pages.bytes_in_use(), 2 * count * page_bytes);
}

TEST(ByteBuffer, RoomStaysAlignedAfterAnyNumberOfBytesIsConsumed) {
    for (std::size_t consumed = 41; consumed < 64; ++consumed) {
        ByteBuffer buffer;
        std::memset(buffer.prepare(64), 7, 64);
        buffer.commit(64);
        buffer.consume(consumed);
        EXPECT_EQ(reinterpret_cast<std::uintptr_t>(buffer.prepare(8)) % 8, 0U) << consumed;
        EXPECT_EQ(std::ranges::count(buffer.bytes(), std::byte{7}), 64 - static_cast<int>(consumed));
    }
}

}  // namespace
}  // namespace mosaic::detail
