#include "runtime/cluster/name_table.hpp"

#include <gtest/gtest.h>

#include <atomic>
#include <deque>

#include "runtime/memory/page_source.hpp"

namespace mosaic::detail {
namespace {

TEST(NameTable, TellsNeighboursApartAndGivesItsRunsBack) {
    std::atomic<bool> grew = false;
    PageSource pages(grew);
    NameTable table(pages);
    std::deque<Header> headers;
    for (std::uint64_t ordinal = 1; ordinal <= 5000; ++ordinal) {
        for (const Name& name :
             {Name{ordinal, 1, 2}, Name{ordinal, 2, 1}, Name{ordinal, 1, 1}, Name{ordinal | stream_key_bit, 1, 2}}) {
            EXPECT_EQ(table.find(name), nullptr);
            Header& header = headers.emplace_back();
            header.key = name.key;
            header.home = name.home;
            header.origin = name.origin;
            table.add(header);
        }
    }
    for (std::size_t index = 0; index < headers.size(); index += 3) table.remove(headers[index]);
    std::size_t kept = 0;
    for (std::size_t index = 0; index < headers.size(); ++index) {
        ASSERT_EQ(table.find(headers[index].name()), index % 3 == 0 ? nullptr : &headers[index]);
        kept += static_cast<std::size_t>(index % 3 != 0);
    }
    std::size_t visited = 0;
    table.for_each([&](const Header&) { ++visited; });
    EXPECT_EQ(visited, kept);

    EXPECT_GT(pages.bytes_in_use(), page_bytes);
    for (Header& header : headers) table.remove(header);
    EXPECT_EQ(pages.bytes_in_use(), page_bytes);
}

}  // namespace
}  // namespace mosaic::detail
