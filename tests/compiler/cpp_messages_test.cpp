// What is left of a C++ compiler's output. tests/command tries the real compilers.
#include "compiler/cpp_messages.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "compiler/diagnostics.hpp"
#include "tests/compiler/support.hpp"

namespace mosaic::detail::compiler {
namespace {

std::string condensed(const std::string& output) {
    return condense_cpp_messages(output, "_mosaic_", [](const std::string& path) -> FileContent {
        return {.identity = path, .bytes = path == "a:b.mos" ? "first\n\t名 here\n" : "", .error = {}};
    });
}

TEST(CppMessages, ColumnsOfBothCompilersBecomeCharacters) {
    const std::string expected = "a:b.mos:2:4: error: in 'A::m'\n    2 | \t名 here\n      | \t   ^\n";
    EXPECT_EQ(condensed("a:b.mos: In function ‘f()’:\na:b.mos:2:12: error: in ‘_mosaic_actor_A::m’\n 2 | x\n | ^\n"),
              expected);
    EXPECT_EQ(condensed("a:b.mos:2:6: error: in '_mosaic_actor_A::_mosaic_method_named_m'\n1 error generated.\n"),
              expected);
}

TEST(CppMessages, ErrorsInsideALibraryAreShownOnceAtTheirCause) {
    EXPECT_EQ(condensed("In file included from b.mos:1:\n"
                        "/usr/include/x: In instantiation of ‘f()’:\n"
                        "/usr/include/x:5:1:   required from ‘g()’\n"
                        "b.mos:7:3:   required from here\n"
                        "/usr/include/x:9:2: error: no match\n"
                        "/usr/include/x:3:2: note: candidate\n"
                        "b.mos:7:4: note:   mismatched types\n"
                        "/usr/include/x:10:2: error: another\n"
                        "b.mos:8:1: error: unrelated\n"),
              "b.mos:7:3: error: no match\n/usr/include/x:9:2: note: found in this library code\n"
              "b.mos:8:1: error: unrelated\n");
}

TEST(CppMessages, AdviceToIncludeIsKept) {
    EXPECT_EQ(
        condensed("b.mos:2:1: error: no 'map'\nb.translated.cpp:3:1: note: did you forget to '#include <map>'?\n"),
        "b.mos:2:1: error: no 'map'\nb.mos:2:1: note: did you forget to '#include <map>'?\n");
}

TEST(CppMessages, WhatHasNoBetterPlacePassesThrough) {
    for (const std::string output : {
             "b.mos:3: error: undefined reference to 'f()'\ncollect2: error: ld returned 1 exit status\n",
             "/usr/include/x:9:2: error: on its own\n    9 | text\n      | ^\n",
             "b.mos:1:1: warning: unused\nb.mos:1:1: warning: unread\n",
         }) {
        EXPECT_EQ(condensed(output), output);
    }
}

TEST(Limits, CppErrors) {
    const auto errors = [](std::size_t count) { return condensed(numbered("b.mos:1", ":1: error: e\n", count)); };
    EXPECT_THAT(errors(max_errors), testing::EndsWith("error: e\n"));
    EXPECT_EQ(errors(max_errors + 1), errors(max_errors) + "stopped after 20 errors\n");
}

}  // namespace
}  // namespace mosaic::detail::compiler
