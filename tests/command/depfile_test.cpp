#include "node/command/depfile.hpp"

#include <gmock/gmock.h>

namespace mosaic::detail::command {
namespace {

TEST(Depfile, ListsPrerequisitesAcrossContinuedLines) {
    EXPECT_THAT(parse_depfile("program: a.cpp /usr/b.h \\\n c:d.h"),
                testing::ElementsAre("a.cpp", "/usr/b.h", "c:d.h"));
}

TEST(Depfile, UndoesTheEscapesOfMake) {
    EXPECT_THAT(parse_depfile(R"(program: a\ b.h $$c.h \#d.h e\f.h g\\\ h.h)"),
                testing::ElementsAre("a b.h", "$c.h", "#d.h", R"(e\f.h)", R"(g\ h.h)"));
}

TEST(Depfile, ReadsBackWhatItWrites) {
    const std::vector<std::filesystem::path> files{"a b.mos", "$c.mos", "#d.mos", R"(e\f.mos)", R"(g\ h.mos)"};
    EXPECT_EQ(parse_depfile(format_depfile("the output", files)), files);
}

TEST(Depfile, MayListNothing) {
    EXPECT_TRUE(parse_depfile("").empty());
    EXPECT_TRUE(parse_depfile("program:\n").empty());
}

}  // namespace
}  // namespace mosaic::detail::command
