"""C and C++ libraries, and extra files."""
import shutil
import unittest

from command import PROBE, program
from support.command import SANITIZED, CommandTest

ODD = "-a 'b' \"c\", @d $e 日本"
# Its names and its conversion from void* are not C++.
CHECKSUM_C = """#include <zlib.h>
#include "seed.h"
unsigned long checksum(const void* class, unsigned new) {
    const unsigned char* this = class;
    return crc32(SEED, this, new);
}
"""
DECLARATIONS = 'extern "C" unsigned long checksum(const void*, unsigned);\nextern "C" int answer();\nint twice(int);'


class Libraries(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.environment["MOSAIC_CACHE_DIR"] = str(self.folder / "cache")

    def make_archive(self, name: str, answer: int) -> None:
        self.write("answer.c", f"int answer(void) {{ return {answer}; }}")
        self.finish(self.spawn("cc", "-c", "answer.c"))
        self.finish(self.spawn("ar", "rcs", self.folder / name, "answer.o"))

    def check_everything_at_once(self) -> None:
        self.write(f"{ODD}/seed.h", "#define SEED 0")
        self.write(f"{ODD}/declarations.h", DECLARATIONS)
        self.write("later/seed.h", "#error the folders are out of order")
        self.write("@checksum.c", CHECKSUM_C)
        self.write("checksum.c", "--not-a-response-file")
        self.write("-twice.cc", "int twice(int number) { return FACTOR * number; }")
        self.write("answer.c", "int answer(void) { return 21; }")
        self.finish(self.spawn("cc", "-shared", "-fPIC", "answer.c", "-o", f"./{ODD}/libanswer.so"))
        self.write("A.MOS", program('mosaic::println("{:x} {} {}", checksum("123456789", 9), twice(answer()), TEXT);',
                                    "#include <declarations.h>"))
        words = ["-I", ODD, "-Ilater", f"-L{ODD}", "-l", "answer", "-lz", "-DFACTOR=2", "-D", 'TEXT="@a, \'b\' $c="',
                 "@checksum.c", "--", "-twice.cc", "A.MOS"]
        expected = "cbf43926 42 @a, 'b' $c=\n"
        result = self.mosaic("run", *words, "argument.c")
        self.assertEqual((result.stdout, result.stderr), (expected, ""))
        self.mosaic("build", "-o", "built", *words)
        self.assertEqual(self.finish(self.spawn(self.folder / "built", cwd="/")).stdout, expected)
        self.assertIn("Main", self.mosaic("translate", "--layout", *words).stdout)
        self.assertEqual(len(list(self.folder.glob("cache/*/A"))), 1)

    def test_with_the_default_compiler(self) -> None:
        self.check_everything_at_once()

    @unittest.skipIf(SANITIZED or not shutil.which("clang++-19"), "needs Clang, and libraries without GCC's sanitizers")
    def test_with_clang(self) -> None:
        self.environment["CXX"] = "clang++-19"
        self.check_everything_at_once()

    @unittest.skipIf(SANITIZED, "builds many times, and the cache's own tests cover its memory")
    def test_each_input_is_watched(self) -> None:
        self.write("a.mos", program('std::printf("%d\\n", sum());', 'extern "C" int sum();'))
        source = "#include <part.h>\nint answer(void);\nint sum(void) { return PART + answer() + TERM; }\n"
        self.write("sum.c", source)
        self.write("second/part.h", "#define PART 1")
        (self.folder / "first").mkdir()
        self.make_archive("second/libanswer.a", 10)

        def total(term: int = 100) -> int:
            return int(self.mosaic("run", "-Ifirst", "-Isecond", "-Lfirst", "-Lsecond", "-lanswer", f"-DTERM={term}",
                                   "sum.c", "a.mos").stdout)

        self.assertEqual(total(), 111)
        self.write("second/part.h", "#define PART 2")
        self.assertEqual(total(), 112)
        self.write("first/part.h", "#define PART 3")
        self.assertEqual(total(), 113)
        self.make_archive("second/libanswer.a", 20)
        self.assertEqual(total(), 123)
        self.make_archive("first/libanswer.a", 30)
        self.assertEqual(total(), 133)
        self.write("sum.c", source.replace("return", "return 1000 +"))
        self.assertEqual(total(), 1133)
        self.assertEqual(total(200), 1233)

    def test_cc_compiles_c_and_an_archive_may_come_first(self) -> None:
        self.make_archive("answer.a", 40)
        self.write("sum.c", "int answer(void);\nint sum(void) { return answer() + TERM; }")
        self.write("a.mos", program('std::printf("%d\\n", sum());', 'extern "C" int sum();'))
        self.assertEqual(self.mosaic("run", "answer.a", "sum.c", "a.mos", variables={"CC": "cc -DTERM=2"}).stdout, "42\n")

    def test_mistakes_are_explained(self) -> None:
        self.write("wrong.c", "int wrong(void) { return undeclared; }")
        self.write("wrong.mos", "actor Main {")
        self.write("a:b/libx.so", "")
        for words, cause in [
            (["run", "-I", "absent", PROBE], "-I 'absent': No such file"),
            (["run", "-I", "", PROBE], "-I '': expected a folder"),
            (["run", "-L", "wrong.c", PROBE], "-L 'wrong.c': expected a folder"),
            (["run", "-La:b", "-lx", PROBE], "could not load libx.so"),
            (["run", "-l", "a/libx.so", PROBE], "give its folder with -L"),
            (["run", "-D@file", PROBE], "-D '@file': expected NAME or NAME=VALUE"),
            (["run", "-DA=1\n2", PROBE], "a value must be one line"),
            (["run", "--sanitize=a b", PROBE], "--sanitize 'a b': expected a list"),
            (["run", "--sanitize=", PROBE], "--sanitize '': expected a list"),
            (["run", "--sanitize=nonsense", PROBE], "nonsense"),
            (["run", "absent.c", PROBE], "cannot read absent.c: No such file"),
            (["run", "wrong.c", PROBE], "wrong.c:1:"),
            (["run", "wrong.mos", "wrong.c"], "put it before wrong.mos"),
            (["run", "--debug", "/bin/true"], "is built already"),
            (["build", PROBE, "wrong.c", "-o", "wrong.c"], "take the place of a source file"),
            (["build", PROBE, "notes.txt", "-o", "probe"], "unexpected 'notes.txt'"),
        ]:
            with self.subTest(words):
                self.assertIn(cause, self.mosaic(*words, status=2).stderr)
        result = self.mosaic("run", "wrong.c", PROBE, variables={"CC": "no-such-compiler"}, status=2)
        self.assertIn("cannot find the C compiler 'no-such-compiler'; set CC", result.stderr)
