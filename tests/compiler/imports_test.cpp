// How files are found, joined and named in errors.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <map>
#include <string>

#include "compiler/imports.hpp"
#include "tests/compiler/support.hpp"

namespace mosaic::detail::compiler {
namespace {

using testing::ContainsRegex;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;
using Files = std::map<std::string, std::string>;

/// Translates a.mos.
Translation translate_all(const Files& files) {
    return translate("a.mos", files.at("a.mos") + main_actor, [&](const std::string& path) -> FileContent {
        const auto file = files.find(std::filesystem::path(path).lexically_normal());
        if (file == files.end()) return {.identity = {}, .bytes = {}, .error = "no such file"};
        return {.identity = file->first, .bytes = file->second, .error = {}};
    });
}

std::string errors_of(const Files& files) { return translate_all(files).diagnostics; }

TEST(Imports, ComeOnceEachAndRelativeToTheImporter) {
    const Translation result = translate_all({
        {"a.mos", R"(int first; import "lib/b.mos"; import "lib/../c.mos"; int last;)"},
        {"lib/b.mos", "import \"../c.mos\";\nactor B {};"},
        {"c.mos", "actor C {}; int middle;"},
    });
    EXPECT_EQ(result.diagnostics, "");
    EXPECT_THAT(result.imported_paths, ElementsAre("lib/b.mos", "lib/../c.mos"));
    EXPECT_THAT(result.cpp, ContainsRegex("int first;.*#line 1 \"lib/../c.mos\"\n.*int middle;.*"
                                          "#line 1 \"a.mos\"\n {54}int last;"));
}

TEST(Imports, AreDecodedLikeAnyFile) {
    const std::string import = R"(import "日本 \"語\".mos";)";
    const Translation clean = translate_all({{"a.mos", import}, {"日本 \"語\".mos", "#define X\nint 数; // \\\n"}});
    EXPECT_THAT(clean.cpp, HasSubstr("\n#define X\nint 数;"));
    EXPECT_EQ(translate_all({{"a.mos", import}, {"日本 \"語\".mos", "\uFEFF#define X\r\nint 数; // \\"}}).cpp,
              clean.cpp);
}

TEST(Imports, CountInTheFingerprint) {
    const auto table = [](const std::string& imported) {
        const std::string cpp = translate_all({{"a.mos", "import \"b.mos\";"}, {"b.mos", imported}}).cpp;
        return cpp.substr(cpp.rfind("_mosaic_program{"));
    };
    EXPECT_NE(table("int x = 1;"), table("int x = 2;"));
}

TEST(Imports, ErrorsNameTheirOwnFile) {
    const std::string import = "\nint x; import \"b.mos\"; @";
    EXPECT_THAT(errors_of({{"a.mos", import}, {"b.mos", "\n\n @"}}),
                ContainsRegex("^b.mos:3:2: error.*\na.mos:2:24: error[^\n]*\n    2 \\| int x; import"));
    EXPECT_THAT(errors_of({{"a.mos", import}, {"b.mos", "void f() {"}}), StartsWith("b.mos:1:10: error: this '{'"));
    EXPECT_THAT(errors_of({{"a.mos", import}, {"b.mos", "// \x93\xFA"}}), StartsWith("b.mos:1:4: error: byte 0x93"));
    EXPECT_THAT(errors_of({{"a.mos", "import \"b.mos\";"}, {"b.mos", "actor Main { method main() {} };"}}),
                ContainsRegex("^a.mos:2:7: error: 'Main' is defined twice.*b.mos:1:7: note"));
}

TEST(Imports, MissingFilesAndCycles) {
    EXPECT_EQ(errors_of({{"a.mos", "import \"lib/b.mos\";"}, {"lib/b.mos", "import \"c.mos\";"}}),
              "lib/b.mos:1:8: error: cannot import 'c.mos': no such file (looked for lib/c.mos)\n"
              "    1 | import \"c.mos\";\n"
              "      |        ^\n");
    EXPECT_THAT(
        errors_of({{"a.mos", "import \"b.mos\";"}, {"b.mos", "import \"a.mos\";"}}),
        StartsWith("b.mos:1:8: error: cannot import 'a.mos': the imports form a cycle: a.mos -> b.mos -> a.mos\n"));
    EXPECT_THAT(translate("import \"b.mos\";" + main_actor).diagnostics, HasSubstr("has no other files"));
    EXPECT_EQ(read_from_disk("/").error, "it is not a regular file");
}

TEST(Imports, Malformed) {
    EXPECT_THAT(errors_of({{"a.mos", "import \"b.mos\""}}), HasSubstr("expected ';'"));
    EXPECT_THAT(errors_of({{"a.mos", "import b.mos;"}}), HasSubstr("as in 'import \"b.mos\";'"));
    EXPECT_THAT(errors_of({{"a.mos", R"(import "lib\b.mos";)"}}), HasSubstr("with '/' between its folders"));
    EXPECT_THAT(errors_of({{"a.mos", "namespace n { import \"b.mos\"; }"}}), HasSubstr("at file scope"));
    EXPECT_THAT(errors_of({{"a.mos", "#if X\nimport \"b.mos\";\n#endif"}}), HasSubstr("cannot depend on '#if'"));
    EXPECT_EQ(errors_of({{"a.mos", "#if 0\nimport \"b.mos\";\n#endif"}}), "");
}

TEST(Limits, Imports) {
    const auto chain = [](std::size_t length) {
        Files files{{"a.mos", "import \"1\";"}, {std::to_string(length), ""}};
        for (std::size_t link = 1; link < length; ++link) {
            files[std::to_string(link)] = "import \"" + std::to_string(link + 1) + "\";";
        }
        return errors_of(files);
    };
    EXPECT_EQ(chain(max_import_depth), "");
    EXPECT_THAT(chain(max_import_depth + 1), HasSubstr("imports nest more than 200 deep"));
    EXPECT_THAT(errors_of({{"a.mos", "import \"b\";"}, {"b", std::string(max_source_bytes, ' ')}}),
                HasSubstr("over 16 MiB in all"));
}

}  // namespace
}  // namespace mosaic::detail::compiler
