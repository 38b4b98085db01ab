"""What the real C++ compilers make of translations: their warnings, their errors, and imported files."""
import re
import shutil
import unittest
from pathlib import Path

from command import program
from support.command import SANITIZED, CommandTest

EVERY_FEATURE = Path(__file__).resolve().with_name("every_feature.mos")
HAS_CLANG = not SANITIZED and shutil.which("clang++-19")
needs_clang = unittest.skipUnless(HAS_CLANG, "needs Clang, and libraries without GCC's sanitizers")

# Each comment is what the error on its line must say.
MISTAKES = """\
record Job { char* name; };  // field 'name' of record 'Job' cannot travel
interface Sink { method put(int n); };
actor Counter : Sink {
    Counter(int, int) {}
    method put(long) {}  // method 'put' of actor 'Counter' must have the parameter and reply types
    method take(Job) {}
    method own(int* place) {}  // parameter 'place' cannot travel
    method peek() -> int* { return nullptr; }  // the reply of 'peek' cannot travel
    method get() -> int { return await self <- get(); }
    void helper() { get(); }  // a method that awaits cannot be called
};
actor Dog { method bark() {} method get() {} };
actor Main {
    method main() {
        Counter 数 = new Counter(1);  // argument
\t\t数 <- put("one");  // const char
        数 <- put(1, 2);  // argument
        数 <- bark();  // no method named 'bark'
        数 <- take({nullptr});
        await 5;  // 'await' needs a mosaic::future or an ID
        数 <- put(1) @after(5);  // take a duration
        数 <- get() @after(5ms);  // '@after' is for one-way methods
        int n = 数 <- get();  // is an 'await' missing?
        mosaic::println("{}", 数 <- get());  // is an 'await' missing?
        mosaic::println("{} {}", 1);  // the format string does not fit
        object{数} <- put(1);  // mosaic::cast
    }
};
"""


class Warnings(CommandTest):
    def check(self, compiler: str) -> None:
        variables = {"CXX": f"{compiler} -Wall -Wextra -Werror"}
        result = self.mosaic("run", "--nodes", 2, "--check-leaks", EVERY_FEATURE, variables=variables)
        self.assertEqual((result.stdout, result.stderr), ("42 true\ndown\n", ""))

    @unittest.skipIf(SANITIZED, "the plain build tests this")
    def test_gcc_has_none(self) -> None:
        self.check("g++")

    @needs_clang
    def test_clang_has_none(self) -> None:
        self.check("clang++-19")


class Errors(CommandTest):
    def check(self, variables: dict[str, str], encoding: str) -> None:
        (self.folder / "a.mos").write_text(MISTAKES, encoding=encoding)
        errors = self.mosaic("run", "a.mos", variables=variables, status=2).stderr
        reports = re.split(r"^(?=a\.mos:\d+:\d+: error)", errors, flags=re.MULTILINE)[1:]
        by_line = {int(report.split(":")[1]): report for report in reports}
        expected = {number: line for number, line in enumerate(MISTAKES.splitlines(), 1) if "//" in line}
        self.assertEqual((sorted(by_line), len(reports)), (sorted(expected), len(expected)), errors)
        for number, line in expected.items():
            heading, excerpt, *rest = by_line[number].splitlines()
            self.assertIn(line.split("// ")[1], heading + "".join(text for text in rest if " note: " in text))
            self.assertEqual(excerpt[:60], f"{number:5} | {line}"[:60])
            self.assertLessEqual(len(rest), 6, errors)
        self.assertNotRegex(errors, "_mosaic_|/include/")

    def test_take_a_few_lines_each_in_the_programs_names(self) -> None:
        self.check({}, "utf-8")

    @needs_clang
    def test_from_clang_and_in_utf16_too(self) -> None:
        self.check({"CXX": "clang++-19"}, "utf-16")

    def test_can_be_shown_as_the_compiler_wrote_them(self) -> None:
        self.write("a.mos", program("undeclared();"))
        self.assertIn("_mosaic_actor_Main",
                      self.mosaic("run", "a.mos", variables={"MOSAIC_RAW_ERRORS": 1, "CXX": "g++"}, status=2).stderr)


class Imports(CommandTest):
    def test_are_read_as_saved_and_a_change_builds_again(self) -> None:
        self.write("a.mos", program("new 挨拶 <- say();", "import \"my \\\"lib's\\\" 棚/b.mos\"; import \"link.mos\";"))
        library = self.write("my \"lib's\" 棚/word.h", '#define WORD "hello"').with_name("b.mos")
        (self.folder / "link.mos").symlink_to(library)
        text = '#include "word.h"\r\nactor 挨拶 {\r\n\tmethod say() { std::puts(WORD " 1"); }\r\n};'
        library.write_bytes(text.encode("utf-16"))
        self.assertEqual(self.mosaic("run", "a.mos").stdout, "hello 1\n")
        library.write_bytes(text.replace(" 1", " 2").encode("utf-8-sig"))
        self.assertEqual(self.mosaic("run", "a.mos").stdout, "hello 2\n")
        library.write_bytes(text.replace("WORD", "undeclared + ").encode("utf-16"))
        self.assertIn("my \"lib's\" 棚/b.mos:3:", self.mosaic("run", "a.mos", status=2).stderr)

    def test_a_missing_file_and_a_cycle_are_named(self) -> None:
        self.write("a.mos", program("", 'import "lib/b.mos";'))
        self.write("lib/b.mos", 'import "absent.mos";\nimport "../a.mos";')
        errors = self.mosaic("translate", "a.mos", status=2).stderr
        self.assertIn("lib/b.mos:1:8: error: cannot import 'absent.mos': No such file or directory", errors)
        self.assertIn("cycle: a.mos -> lib/b.mos -> lib/../a.mos", errors)
