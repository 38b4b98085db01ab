// What the translator refuses, and how it says so.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <initializer_list>
#include <string>

#include "compiler/awaits.hpp"
#include "compiler/checks.hpp"
#include "tests/compiler/support.hpp"

namespace mosaic::detail::compiler {
namespace {

using testing::EndsWith;
using testing::HasSubstr;
using testing::StartsWith;
using namespace std::string_literals;

struct Refusal {
    /// A '`' marks the place of the first error.
    std::string source;
    std::string message;
};

void expect_refused(std::initializer_list<Refusal> refusals, const std::string& rest = main_actor) {
    for (const auto& [marked, message] : refusals) {
        SCOPED_TRACE(marked);
        const std::size_t mark = marked.find('`');
        const std::string before = '\n' + marked.substr(0, mark);
        const std::string place = "a.mos:" + std::to_string(std::count(before.begin(), before.end(), '\n')) + ':' +
                                  std::to_string(before.size() - before.rfind('\n')) + ": error: ";
        const Translation result = translate(std::string(marked).erase(mark, 1) + rest);
        EXPECT_FALSE(result.ok);
        EXPECT_EQ(result.cpp, "");
        EXPECT_THAT(result.diagnostics, StartsWith(place));
        EXPECT_THAT(result.diagnostics.substr(0, result.diagnostics.find('\n')), HasSubstr(message));
    }
}

std::string in_method(const std::string& statements) { return "actor A { method work() { " + statements + " } };"; }

TEST(Errors, Encodings) {
    expect_refused({
        {"// `\x93\xFA\x96\x7B", "Shift-JIS"},
        {"// caf`\xE9 ", "byte 0xE9 is not valid UTF-8"},
        {"// `\xC0\x80", "not valid UTF-8"},
        {"// `\xED\xA0\x80", "not valid UTF-8"},
        {"int x;`\0"s, "zero byte"},
        {"`\xFF\xFE\0\0"s, "UTF-32"},
        {"`\xFF\xFE\x00\xD8"s, "not valid UTF-16"},
        {"int`\u3000x;", "full-width space"},
        {"int`\u00A0x;", "no-break space"},
        {"auto x = `\u201Ctext\u201D;", "typographic quote"},
    });
}

TEST(Errors, TokensAndBrackets) {
    expect_refused({
        {"int x; `/* open", "no closing '*/'"},
        {"auto x = `\"open;", "string has no closing quote"},
        {"auto x = `'a;", "character has no closing quote"},
        {"auto x = `R\"x(open)\";", "raw string has no end"},
        {"auto x = `R\"seventeen_letters(a)seventeen_letters\";", "at most 16"},
        {"void f() { g`(1; }", "this '(' is never closed"},
        {"void f() {} `}", "closes nothing"},
        {"actor A {\n    method m() `{\n        f();\n};", "this '{' is never closed"},
        {"`#if X", "no '#endif'"},
        {"`#else", "has no '#if'"},
    });
}

TEST(Errors, Actors) {
    expect_refused({
        {"actor A {};\nactor `A {};", "defined twice"},
        {"actor A {}`", "expected ';' after actor 'A'"},
        {"actor `{ int x; };", "expected the actor's name"},
        {"actor `object {};", "reserved"},
        {"template <class T> `actor A { T x; };", "cannot be a template"},
        {"namespace n { `actor A { int x; }; }", "at file scope"},
        {"`method m() {}", "outside any actor"},
        {"int `main() {}", "no function 'main'"},
    });
}

TEST(Errors, Members) {
    expect_refused({
        {"actor A { method m() {} method `m(int) {} };", "two methods named 'm'"},
        {"actor A { A() {} `A(int) {} };", "more than one constructor"},
        {"actor A { ~A() {} ~`A() {} };", "more than one destructor"},
        {"actor A { ~`B() {} };", "named '~A'"},
        {"actor A { ~A(`int) {} };", "no parameters"},
        {"actor A { method m()`; };", "expected the body of method 'm'"},
        {"actor A { method m `{} };", "expected '('"},
        {"actor A { method `delete() {} };", "C++ keyword"},
        {"actor A { `static method m() {} };", "cannot be 'static'"},
        {"actor A { void `method m() {} };", "nothing comes before 'method'"},
        {"actor A { method m(`auto x) {} };", "fixed types"},
        {"actor A { method m(int,`) {} };", "expected a parameter"},
        {"actor A { method m(int `self) {} };", "reserved"},
        {"actor A { int `self; };", "reserved"},
        {"actor A { int x = 1`\n method m() {} };", "expected ';'"},
        {"actor A { int x`\n A() {} };", "expected ';'"},
    });
}

TEST(Errors, EntryPoint) {
    expect_refused(
        {
            {"`", "no actor 'Main'"},
            {"actor `main { method main() {} };", "is 'main' meant to be it?"},
            {"actor `Main { void main() {} };", "no 'method main()'"},
            {"actor Main { method main(`int argc, char** argv) {} };", "std::vector<std::string>"},
            {"actor Main { method main(`std::string word) {} };", "std::vector<std::string>"},
            {"actor Main { `Main(int) {} method main() {} };", "no arguments"},
        },
        "");
}

TEST(Errors, Expressions) {
    expect_refused({
        {in_method("self <- `wrok();"), "no actor has a method named 'wrok'; did you mean 'work'?"},
        {in_method("self <- `work;"), "expected '('"},
        {in_method("x <- `1;"), "a comparison is '< -'"},
        {in_method("self <- work() `@priorty(1);"), "did you mean 'priority'?"},
        {in_method("self <- work() `@priority();"), "needs an argument"},
        {in_method("self <- work() @priority(1) `@priority(2);"), "given twice"},
        {in_method("self <- work() `@node(1);"), "belongs on 'new'"},
        {in_method("new `Mian @node(1);"), "'Mian' is not an actor; did you mean 'Main'?"},
        {in_method("f() `@node(1);"), "must follow a send"},
        {"actor A { ~A() { self `<- main(); } };", "cannot send"},
        {"actor A { ~A() { `new A; } };", "cannot create"},
    });
}

TEST(Errors, UndecidedConditions) {
    expect_refused({
        {"#ifdef X\n`actor A {};\n#endif", "an actor cannot depend on '#if'"},
        {"#if X\n#else\n`actor A {};\n#endif", "an actor cannot depend on '#if'"},
        {"actor A {\n#if 0 || X\n`A() {}\n#endif\n};", "a constructor cannot depend"},
        {"actor A { `method m(\n#if X\nint\n#endif\n) {} };", "a method cannot depend"},
        {"actor A { int a\n#if X\n, `b\n#endif\n; };", "whole declaration of slot 'b'"},
        {"actor A {\n#if X\n`using T = int;\n#endif\nmethod m(T) {} };", "declare it before the actor"},
        {in_method("new A\n#if X\n`@node(1)\n#endif\n;"), "cannot separate an attribute"},
        {in_method("\n#if X\nif (a) {\n#else\nif (`new A) {\n#endif\n}"), "unpaired brackets"},
    });
}

TEST(Errors, Replies) {
    expect_refused({
        {"actor A { method m() -> `{} };", "expected the type of the reply"},
        {"actor A { method m() -> `auto { return 1; } };", "fixed type"},
        {"actor A { A() `-> int {} };", "a constructor cannot reply"},
        {in_method("await self <- `work();"), "'work' is one-way, so there is nothing to await"},
        {in_method("mosaic::`monitor(self);"), "needs a one-way 'method down(object who, std::string reason)'"},
    });
    expect_refused({{"actor Main { method main() -> `int { return 0; } };", "mosaic::exit"}}, "");
}

TEST(Errors, Attributes) {
    expect_refused({
        {in_method("self <- work() `@timeout(1s);"), "'work' is one-way"},
        {"actor A { method m() -> int { self <- m() `@after(1s); } };", "'m' replies"},
        {in_method("self <- work() @after(1s) `@timeout(1s);"), "cannot go with '@after'"},
        {in_method("self <- work() `@after;"), "as in '@after(10ms)'"},
        {in_method("self <- work() `@anywhere;"), "belongs on 'new'"},
        {in_method("new A `@after(1s);"), "belongs on a send"},
        {in_method("new A `@anywhere(1);"), "takes no argument"},
        {in_method("new A @node(1) `@anywhere;"), "cannot go with '@node'"},
        {in_method("new A `@anywere;"), "did you mean 'anywhere'?"},
        {in_method("new A `@elsewhere_please;"), "there are @node, @anywhere"},
    });
}

TEST(Errors, Pinning) {
    expect_refused({
        {"actor A `@pinnd {};", "the only attribute"},
        {"actor A @pinned `@pinned {};", "given twice"},
        {"actor A `@pinned(1) {};", "takes no argument"},
        {"record R `@pinned { int n; };", "a record takes no attribute"},
        {in_method("new A `@pinned;"), "belongs on the definition"},
    });
}

TEST(Errors, AwaitWhereItCannotWork) {
    expect_refused({
        {"int f(F x) { return `await x; }", "outside an actor's methods"},
        {"actor A { A(F x) { `await x; } };", "in a constructor"},
        {"actor A { ~A() { `await x; } };", "in a destructor"},
        {"actor A { int f() { return `await x; } };", "ordinary function"},
        {"actor A { int slot = `await x; };", "slot's initialiser"},
        {"actor A { method m(int n = `await x) {} };", "signature"},
        {in_method("f(await y, [&] { `await x; });"), "in a lambda"},
        {in_method("auto f = [&] { if (`await x) {} };"), "in a lambda"},
        {in_method("struct L { void f() { `await x; } };"), "local class"},
        {in_method("try { await x; } catch (...) { if (a) { `await x; } }"), "'catch' handler"},
        {"actor A { method m() try {} catch (...) { `await x; } };", "'catch' handler"},
        {in_method("decltype(`await x) y;"), "not evaluated"},
        {in_method("static int y = `await x;"), "static"},
        {in_method("int `await = 1;"), "reserved word"},
        {in_method("T* p = await a(sizeof *`p);"), "the variable that it initialises"},
        {in_method("const static int y = `await x;"), "static"},
        {in_method("f(({ int n = `await x; n; }));"), "statement expression"},
        {in_method("struct { int n; } a, b{`await x};"), "defines their type"},
        {in_method("f({1},\n#if X\n`await x\n#endif\n);"), "no preprocessor to ask"},
        {in_method("a ?: `await x;"), "lacks one of its three parts"},
    });
}

TEST(Errors, Records) {
    expect_refused({
        {"record R { int x; }`", "expected ';' after record 'R'"},
        {"record R { int x` };", "expected ';'"},
        {"record R {};\nactor `R {};", "'R' is defined twice"},
        {"record R {};\nrecord `R {};", "'R' is defined twice"},
        {"record R : `B { int x; };", "cannot have a base"},
        {"record R { `R() {} };", "cannot have a constructor"},
        {"record R { `~R() {} };", "cannot have a destructor"},
        {"record R { `method m() {} };", "cannot have a method"},
        {"record R { `private: int x; };", "not public"},
        {"record R { `virtual void f(); };", "virtual"},
        {"record R { `union { int a; }; };", "anonymous union"},
        {"record R { int `x[2]; };", "use std::array"},
        {"record R { int `x : 2; };", "bit-field"},
        {"record R { const int& `x; };", "reference"},
        {"record R {\n#if X\nint `x;\n#endif\n};", "cannot depend on '#if'"},
        {"template <class T> `record R { T x; };", "a record cannot be a template"},
        {"namespace n { `record R { int x; }; }", "at file scope"},
        {"actor A { method m(`R r) {} };\nrecord R {};", "record 'R' must be declared above actor 'A'"},
        {"void f(A a) { a <- m({}); }\nrecord R {};\nactor A { method m(`R) {} };", "above the code that sends to it"},
    });
}

TEST(Errors, Interfaces) {
    const std::string ledger = "interface Ledger { method post(int); method total() -> int; };\n";
    const std::string total = " method total() -> int { return 0; } };";
    expect_refused({
        {ledger + "actor A : `Ledger { method psot(int) {}" + total,
         "actor 'A' lacks method 'post' of interface 'Ledger'; is 'psot' meant to be it?"},
        {ledger + "actor A : Ledger { method `post() {}" + total, "has 0 parameters, but 1 in interface 'Ledger'"},
        {ledger + "actor A : Ledger { method `post(int) -> void {}" + total, "replies, but is one-way"},
        {ledger + "actor A : `Leger {};", "'Leger' is not an interface; did you mean 'Ledger'?"},
        {ledger + in_method("new `Ledger;"), "is an interface"},
        {"actor A : `Main {};", "not an interface"},
        {"interface I {};\nactor A : I, `I {};", "listed twice"},
        {"interface I {};\nactor A : I `J {};", "with ',' between them"},
        {"interface I {};\ninterface J : `I {};", "has no base"},
        {"interface I { method m() `{} };", "has no body"},
        {"interface I { method m() -> int`\n method n(); };", "expected ';'"},
        {"interface I { `int x; };", "only declarations of methods"},
        {"interface I { method m(); method `m(); };", "interface 'I' has two methods"},
    });
}

TEST(Rendering, CaretFollowsTabsAndWideCharacters) {
    EXPECT_EQ(translate("\tint 名前 @;" + main_actor).diagnostics,
              "a.mos:1:9: error: an attribute must follow a send or the 'new' of an actor\n"
              "    1 | \tint 名前 @;\n"
              "      | \t         ^\n");
}

TEST(Rendering, ErrorsComeInSourceOrderWithNotes) {
    EXPECT_THAT(translate("@\nactor A {};\nactor A {};" + main_actor).diagnostics,
                testing::ContainsRegex("a.mos:1:1: error.*a.mos:3:7: error.*a.mos:2:7: note: the first is here"));
}

TEST(Rendering, FarNamesAreNotSuggested) {
    EXPECT_THAT(translate(in_method("self <- sleep();") + main_actor).diagnostics,
                HasSubstr("no actor has a method named 'sleep'\n"));
}

TEST(Rendering, LongLinesAreCut) {
    const std::string blanks(100'000, ' ');
    const std::string shown = translate(blanks + '@' + blanks + main_actor).diagnostics;
    EXPECT_THAT(shown, StartsWith("a.mos:1:100001: error"));
    EXPECT_LT(shown.size(), 600);
}

TEST(Limits, Errors) {
    EXPECT_THAT(translate(repeated("@\n", max_errors) + main_actor).diagnostics, EndsWith("^\n"));
    EXPECT_THAT(translate(repeated("@\n", max_errors + 1) + main_actor).diagnostics,
                EndsWith("stopped after 20 errors\n"));
}

TEST(Limits, Nesting) {
    const auto nested = [](std::size_t depth) {
        return repeated("(", depth) + repeated(")", depth) + ';' + main_actor;
    };
    EXPECT_TRUE(translate(nested(max_nesting)).ok);
    EXPECT_THAT(translate(nested(max_nesting + 1)).diagnostics, HasSubstr("nest more than 256 deep"));
}

TEST(Limits, NestingAroundAnAwait) {
    const auto ladder = [](std::size_t rungs) {
        return translate(in_method(repeated("if (a) {} else ", rungs - 1) + "await x;") + main_actor);
    };
    EXPECT_TRUE(ladder(max_await_depth).ok);
    EXPECT_THAT(ladder(max_await_depth + 1).diagnostics, HasSubstr("nest more than 1000 deep"));
    const auto tower = [](std::size_t count) {
        return translate(in_method(repeated("await ", count) + "x;") + main_actor);
    };
    EXPECT_TRUE(tower(max_await_depth).ok);
    EXPECT_THAT(tower(max_await_depth + 1).diagnostics, HasSubstr("nested too deep"));
    EXPECT_THAT(translate(in_method(repeated("a ? await b : ", 100'000) + "c;") + main_actor).diagnostics,
                HasSubstr("nested too deep"));
    EXPECT_THAT(tower(1'000'000).diagnostics, HasSubstr("nested too deep"));
}

TEST(Limits, ActorClasses) {
    const std::string all_but_main = numbered("actor A", " {};\n", max_actors - 1);
    EXPECT_THAT(translate(all_but_main + main_actor).cpp, HasSubstr(", 65534>(\"main\""));
    EXPECT_THAT(translate(all_but_main + "actor B {};" + main_actor).diagnostics, HasSubstr("at most 65535 actor"));
}

TEST(Limits, ActorName) {
    const std::string longest(max_actor_name_bytes, 'a');
    EXPECT_TRUE(translate("actor " + longest + " {};" + main_actor).ok);
    EXPECT_THAT(translate("actor " + longest + "a {};" + main_actor).diagnostics, HasSubstr("at most 255 bytes"));
}

TEST(Limits, SourceSize) {
    const std::string largest =
        "R\"(" + std::string(max_source_bytes - main_actor.size() - 6, 'x') + ")\";" + main_actor;
    ASSERT_EQ(largest.size(), max_source_bytes);
    EXPECT_TRUE(translate(largest).ok);
    EXPECT_THAT(translate(largest + ' ').diagnostics, HasSubstr("over 16 MiB"));
}

TEST(Robustness, EveryCutOfAProgramGivesCodeOrAnError) {
    const std::string program =
        "#if 1\nactor A { enum E { e } x = e, y[2]{}; template <class T> requires C<T> T f() const { return {}; }\n"
        "A(int n = 1) try : x{e} {} catch (...) {} ~A() = default; method m(const E& e) { new A{} @node('a') <- m(e) "
        "@priority(R\"()\"[0]); } };\n#endif\n"
        "record R { int x; }; interface I { method n(R) -> I; }; actor B : I { method n(R r) -> I { l: do await a; "
        "while "
        "(await b); if (c && await d<e>() || f) for (g h : await i) switch (await j) { case 1: return k ? await new B "
        "@anywhere <- n({await l}) @timeout(1s) : m; } else while (await *n) try { M(await o); } catch (...) {} } };";
    ASSERT_TRUE(translate(program + main_actor).ok);
    for (std::size_t begin = 0; begin < program.size(); ++begin) {
        for (const std::size_t length : {1U, 2U, 5U, 9U, 1000U}) {
            const Translation result = translate(main_actor + std::string(program).erase(begin, length));
            EXPECT_EQ(result.ok, result.diagnostics.empty());
            EXPECT_NE(result.ok, result.cpp.empty());
        }
    }
}

}  // namespace
}  // namespace mosaic::detail::compiler
