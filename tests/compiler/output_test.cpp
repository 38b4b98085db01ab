// Properties of the generated text. What it does when compiled is tested by the programs in tests/programs.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "tests/compiler/support.hpp"

namespace mosaic::detail::compiler {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

std::string cpp_of(const std::string& source) {
    const Translation result = translate(source);
    EXPECT_EQ(result.diagnostics, "");
    return result.cpp;
}

std::string cpp_of_members(const std::string& members) { return cpp_of("actor A { " + members + " };" + main_actor); }

/// The names in the layout table of an actor with these members.
std::vector<std::string> slots_of(const std::string& members) {
    const std::string cpp = cpp_of_members(members);
    const std::string row = "_mosaic_slot(_mosaic_actor_A, ";
    std::vector<std::string> names;
    for (std::size_t at = cpp.find(row); at != std::string::npos; at = cpp.find(row, at)) {
        at += row.size();
        names.push_back(cpp.substr(at, cpp.find(')', at) - at));
    }
    return names;
}

TEST(Output, ANewIsUnheldOnlyAsAStatementOfItsOwn) {
    const auto is_unheld = [](const std::string& statements) {
        const std::string cpp = cpp_of_members("method m() { " + statements + " }");
        return cpp.find("false, true).") != std::string::npos;
    };
    for (const char* statements : {"new A;", "f(); new A() @node(1); f();", "for (;;) new A;", "{ f(); } new A;",
                                   "if (f()) f(); else new A;", "g([] { new A; });"}) {
        EXPECT_TRUE(is_unheld(statements)) << statements;
    }
    for (const char* statements :
         {"A a = new A;", "new A <- m();", "for (; new A; f()) break;", "A a{new A};", "A a = ({ f(); new A; });",
          "A a = ({ new A;; });", "A a = (A) new A;", "A a = f() ? a : new A;", "KEEP(a) new A;",
          "A a =\n#if B\nnullptr;\n#else\nnew A;\n#endif\n"}) {
        EXPECT_FALSE(is_unheld(statements)) << statements;
    }
}

/// "LINE:COLUMN" of the last `word` in the output, as a C++ compiler would count.
std::string place_of(const std::string& word, const std::string& source) {
    const std::string cpp = cpp_of(source + main_actor);
    const std::size_t at = cpp.rfind(word);
    const std::size_t directive = cpp.rfind("\n#line ", at) + 1;
    std::size_t line = std::stoul(cpp.substr(directive + 6)) - 1;
    for (std::size_t next = directive; next < at; ++next) line += cpp[next] == '\n' ? 1U : 0U;
    return std::to_string(line) + ':' + std::to_string(at - cpp.rfind('\n', at));
}

std::string utf16(std::u16string_view text, bool big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += static_cast<char>(big_endian ? unit >> 8U : unit);
        bytes += static_cast<char>(big_endian ? unit : unit >> 8U);
    }
    return bytes;
}

TEST(SavedFiles, GiveTheSameTranslation) {
    const std::string clean = cpp_of("// é 日本 😀\nactor Main {\n\tmethod main() {}\n};\n");
    EXPECT_EQ(cpp_of("\uFEFF// é 日本 😀\r\nactor Main {\r\n\tmethod main() {}\r\n};\r\n\x1A"), clean);
    EXPECT_EQ(cpp_of("// é 日本 😀\ractor Main {\r\tmethod main() {}\r};"), clean);
    const std::u16string wide = u"// é 日本 😀\r\nactor Main {\r\n\tmethod main() {}\r\n};";
    for (const bool big_endian : {false, true}) {
        EXPECT_EQ(cpp_of(utf16(u"\uFEFF" + wide, big_endian)), clean);
        EXPECT_EQ(cpp_of(utf16(wide, big_endian)), clean);
    }
}

TEST(Output, StartsWithThePrecompiledHeader) {
    EXPECT_THAT(cpp_of("#define X\n" + main_actor), testing::StartsWith("#include <mosaic/mosaic.hpp>\n"));
}

TEST(Output, PathStaysData) {
    EXPECT_THAT(translate("a \"b\"\\\n日本\xFF.mos", main_actor).cpp,
                HasSubstr(R"("a \042b\042\134\012日本\377.mos")"));
}

TEST(Output, FingerprintFollowsTheTextAndNotThePath) {
    const auto table = [](const std::string& path, const std::string& source) {
        const std::string cpp = translate(path, source).cpp;
        return cpp.substr(cpp.rfind("_mosaic_program{"));
    };
    EXPECT_EQ(table("a.mos", main_actor), table("b.mos", main_actor));
    EXPECT_NE(table("a.mos", main_actor), table("a.mos", "int x;" + main_actor));
}

TEST(Output, MethodsAreNumberedAcrossActorsWithTheirConstructors) {
    const std::string cpp = cpp_of("actor A { method m() {} A() {} };" + main_actor);
    for (const char* row : {"0>(\"A\", 0)", "0>(\"m\", 1)", "1>(\"Main\", 2)", "1>(\"main\", 3)"}) {
        EXPECT_THAT(cpp, HasSubstr(row));
    }
}

TEST(Output, PlainCppIsUntouched) {
    for (const std::string text : {
             "bool a = x<-1, b = x<-abs(y), c = x<-main, d = x<--y, e = x<<-main(), f = x < - main();",
             "auto a = new Main[3], b = new Main*, c = ::new Main, d = new (place) Main, e = new Other(1);",
             "// x <- main() @node(1) \\ \n actor B {",
             "/* x <- main() *\\\n/ int x;",
             R"(auto a = "\" <- main() {", b = '{', c = '\'', d = u8'}', e = 1'000'0;)",
             "auto a = u8R\"x()\" <- main() \\\n})x\";",
             "#define SEND(id) id <- main() \\\n @priority(1) /* {\n */ }",
             "#error don't",
             "struct actor {}; actor x{1}, y; struct method {}; method f(int); record r{1, 2}; int import, interface;",
             "void f(T* self) { self->await(); }",
             "int f() <% return 1; }",
         }) {
        EXPECT_THAT(cpp_of(text + main_actor), HasSubstr(text));
    }
}

TEST(Output, OnlyMethodsThatAwaitAreCoroutines) {
    const std::string cpp = cpp_of_members("method a() -> int { return 1; } method b() -> int { await x; return 2; }");
    EXPECT_THAT(cpp, testing::ContainsRegex("[^_]return 1;.*co_return[^;]* 2;"));
    const std::string plain = cpp_of_members("method a() -> int { return 1; }");
    for (const char* word : {"co_await", "co_return", "_mosaic_wait"}) EXPECT_THAT(plain, Not(HasSubstr(word)));
}

TEST(Output, SignaturesMoveUpOnlyAsFarAsTheirTypesAllow) {
    const std::string cpp = cpp_of(
        "void early(auto id) { id <- stop(); }\nenum Late {};\nvoid late(auto id) { id <- stop(); }\n"
        "actor A { method stop(std::string) {} };\nactor B { method stop(Late) {} };" +
        main_actor);
    EXPECT_THAT(cpp, testing::ContainsRegex("methods_of_A \\{ _mosaic_send_route.*void early.*enum Late.*"
                                            "methods_of_B \\{ _mosaic_send_route.*void late"));
}

TEST(Output, DeadBranchesAreNotRead) {
    const std::string cpp =
        cpp_of("#if 0\nactor Dead { '\n#if X\n#endif\n#elif 1\nactor Live {};\n#else\n}\n#endif" + main_actor);
    EXPECT_THAT(cpp, HasSubstr("_mosaic_class_Live"));
    EXPECT_THAT(cpp, Not(HasSubstr("Dead")));
}

TEST(Places, SurviveRewriting) {
    EXPECT_EQ(place_of("here", "actor A { method m() { here; } };"), "1:24");
    EXPECT_EQ(place_of("here", "actor A { A(int here) {} };"), "1:17");
    EXPECT_EQ(place_of("here", "void f() {\n  a <- main(here) @priority(1); }"), "2:13");
    EXPECT_EQ(place_of("here", "void f() {\n  a <- main()\n    @priority(here); }"), "3:15");
    EXPECT_EQ(place_of("here", "void f() {\n  new Main\n    @node(1); here; }"), "3:15");
    EXPECT_EQ(place_of("here", "actor A { method m() {\n f(a &&\n await here); } };"), "3:8");
    EXPECT_EQ(place_of("here", "actor A { method m() {\n f(await a,\n  here); } };"), "3:3");
    EXPECT_EQ(place_of("here", "actor A {\n};\n int here;"), "3:6");
}

TEST(Slots, AreListedInOrder) {
    EXPECT_THAT(slots_of("A a, *b, c[2][3], d{}, e = f(1, g);"), ElementsAre("a", "b", "c", "d", "e"));
    EXPECT_THAT(slots_of("T<A, B<C, D>> a = T<A, B, C>(), b = x < y, c = x > y;"), ElementsAre("a", "b", "c"));
    EXPECT_THAT(slots_of("R (*a)(int x), (T::*b)() const, (&c)[2]; int T::*d;"), ElementsAre("a", "b", "c", "d"));
    EXPECT_THAT(slots_of("unsigned long a : 3, : 0, b : 1 = 0; T : 2;"), ElementsAre("a", "b"));
    EXPECT_THAT(slots_of("struct S : B { int x; } a; struct S b{1}; enum class E : int { e } c;"),
                ElementsAre("a", "b", "c"));
    EXPECT_THAT(slots_of("[[x]] alignas(8) const ::n::T<int>::U a [[y]]; private: decltype(a) b;"),
                ElementsAre("a", "b"));
    EXPECT_THAT(slots_of("F a = [](int x, int y) { return x; }, b;"), ElementsAre("a", "b"));
    EXPECT_THAT(slots_of("void f() {} int a; int g(), b; MACRO(x) method m() {} A c;"), ElementsAre("a", "b", "c"));
    EXPECT_THAT(slots_of("method method; int actor, record;"), ElementsAre("method", "actor", "record"));
}

TEST(Slots, LeaveOutWhatIsNotOne) {
    EXPECT_THAT(slots_of("static A a, b; A static c; typedef A d; using e = A; friend class f; static_assert(1, \"\");"
                         "struct g; enum h { i, j }; template <class T = int> static constexpr T k{};"
                         "auto l() -> P<A, A> {} A (*m())(int) {} bool operator<(A n) {} operator A() {}"
                         "template <class T> requires C<T> || requires { T{}; } T o() requires (true) {}"),
                IsEmpty());
}

TEST(Slots, OfUnionsAndMacrosAreHidden) {
    for (const char* members : {"union { A a; A b; };", "SLOT(A, a);", "SLOTS"}) {
        EXPECT_THAT(slots_of(members), IsEmpty());
        EXPECT_THAT(cpp_of_members(members), HasSubstr("_hidden_slots(\"(line 1)\")"));
    }
}

/// Quadratic time on any of these would run into the test's time limit.
TEST(Scale, WorkAndOutputAreLinear) {
    constexpr std::size_t count = 20'000;
    for (const std::string& source : {
             "void f() { a" + repeated("<-main()", count) + "; }",
             "actor A { bool x = " + repeated("a < ", count) + "a; };",
             "actor A { int " + numbered("x", ", ", count) + "y; };",
             "actor A { method m(" + repeated("int, ", count) + "int) {} };",
             "actor A { " + numbered("method m", "() {}", count) + " };",
             repeated("void f(A a) { a <- other(); }", count) + "actor A { " + numbered("method m", "() {}", count) +
                 " }; actor B { method other() {} };",
             "actor A { method m() { f(" + repeated("await a && ", count) + "b); } };",
             "actor A { method m() { " + repeated("await a;", count) + " } };",
             repeated("#if X\n", count) + repeated("#endif\n", count),
         }) {
        EXPECT_LT(cpp_of(source + main_actor).size(), 200 * source.size());
    }
}

}  // namespace
}  // namespace mosaic::detail::compiler
