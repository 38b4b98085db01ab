"""Awaits mean what C++ would mean, or are refused at their line."""
import unittest

from command.await_twins import differences
from support.command import MOSAIC, SANITIZED, CommandTest

ECHO = """
actor Echo { method of(int n) -> int { return n; } };
"""


def program(body: str) -> str:
    return f"actor Main {{ method main() {{ Echo echo = new Echo; {body}\n}} }};{ECHO}"


@unittest.skipIf(SANITIZED, "it builds with a sanitizer of its own")
class Twins(unittest.TestCase):
    """CI runs more, and with Clang too."""

    def test_a_few(self) -> None:
        self.assertEqual(differences(str(MOSAIC), range(1, 11), "g++"), "")


class Refusals(CommandTest):
    def test_operands_whose_meaning_would_change(self) -> None:
        self.write("a.mos", """actor Main { method main() { Echo echo = new Echo; List list; Maybe maybe;
            list, await echo <- of(1);
            Guard(), await echo <- of(1);
            maybe && await echo <- of(1);
            maybe || await echo <- of(1);
            using Number = int; (void)(1 + (Number)(echo = nullptr, await echo <- of(1)));
        } };
        struct List { List& operator,(int) { return *this; } };
        struct Guard { ~Guard() {} };
        struct Maybe {
            explicit operator bool() const { return false; }
            int operator&&(int) const { return 1; }
            friend int operator||(Maybe, int) { return 1; }
        };""" + ECHO)
        errors = self.mosaic("run", "a.mos", status=2).stderr
        for line, reason in [(2, "overloaded comma"), (3, "would not live through"), (4, "overloaded '&&' or"),
                             (5, "overloaded '&&' or"), (6, "expected")]:
            self.assertRegex(errors, rf"a\.mos:{line}:\d+: error: .*{reason}")

    def test_openmp_only_where_gcc_would_crash(self) -> None:
        loop = "\n#pragma omp parallel for reduction(+ : sum)\nfor (int i = 1; i <= n; ++i) sum += i;\n"
        start, end = "int n = await echo <- of(100), sum = 0;", 'mosaic::println("{}", sum);'
        self.write("direct.mos", program(start + loop + end))
        self.write("wrapped.mos", program(f"{start} [&] {{ {loop} }}(); {end}"))
        refusal = self.mosaic("run", "-fopenmp", "direct.mos", status=2)
        self.assertRegex(refusal.stderr, r"direct\.mos:2:1: error: .*OpenMP")
        self.assertEqual(self.mosaic("run", "direct.mos").stdout, "5050\n")
        self.assertEqual(self.mosaic("run", "-fopenmp", "-pthread", "wrapped.mos").stdout, "5050\n")

    def test_errors_beside_a_macro_keep_their_place(self) -> None:
        self.write("a.mos", "#define ONE 1\n" + program("\nint n = ONE + await echo <- of(1) + unknown;"))
        self.assertIn("a.mos:3:37: error: 'unknown'", self.mosaic("run", "a.mos", status=2).stderr)

    def test_letters_beyond_ascii_beside_a_macro(self) -> None:
        (self.folder / "old.h").write_bytes(b'#define TEXT "caf\xe9"\n#define SAME(x) x\n')
        self.write("a.mos", '#include "old.h"\nactor Größe { method zählen(int n) -> int { return n; } };\n' + program(
            'mosaic::println("{} {}", SAME(await new Größe @node(0) <- zählen(sizeof TEXT)), SAME(R"(\\U000000f6)"));'))
        self.assertEqual(self.mosaic("run", "a.mos").stdout, "5 \\U000000f6\n")

    def test_a_missing_header_is_named(self) -> None:
        self.write("a.mos", '#include "absent.h"\n' + program("await echo;"))
        self.assertRegex(self.mosaic("translate", "a.mos", status=2).stderr, r"a\.mos:1:\d+: .*absent\.h")
