"""`--debug` and `--sanitize`."""
import shutil
import unittest
from pathlib import Path

from support.command import SANITIZED, CommandTest

SUBJECT = Path(__file__).resolve().with_name("faulty.mos")
# One set of options, so that each compiler builds the program once.
OPTIONS = ("--debug", "--sanitize")


def place_of(mark: str) -> str:
    lines = SUBJECT.read_text(encoding="utf-8").splitlines()
    return next(f"faulty.mos:{number}" for number, line in enumerate(lines, 1) if f"// {mark} here" in line)


@unittest.skipIf(SANITIZED, "is about libraries that were built without sanitizers")
class DefaultCompiler(CommandTest):
    def test_a_sound_program_gets_no_report(self) -> None:
        for options in ([], ["--nodes", "3", "--check-leaks"]):
            result = self.mosaic("run", *OPTIONS, *options, SUBJECT, "none")
            self.assertEqual((result.stdout, result.stderr), ("done 41\n", ""))
        simulated = self.mosaic("run", *OPTIONS, "--nodes", 3, "--simulate", "1..2", SUBJECT, "none")
        self.assertEqual(simulated.stderr, "mosaic: seeds 1 to 2 all end with status 0\n")

    def test_a_bug_is_reported_at_its_line(self) -> None:
        for bug, report in [("overrun", "heap-buffer-overflow"), ("overflow", "signed integer overflow"),
                            ("leak", "40 byte(s) leaked in 1 allocation")]:
            with self.subTest(bug):
                errors = self.mosaic("run", *OPTIONS, SUBJECT, bug, status=1).stderr
                self.assertIn(report, errors)
                self.assertIn(place_of(bug), errors)

    def test_a_replay_keeps_the_build_options(self) -> None:
        errors = self.mosaic("run", *OPTIONS, "--simulate", "1..9", SUBJECT, "overflow", status=1).stderr
        again = self.finish(self.spawn("sh", "-c", errors.partition("to replay it: ")[2]), 1)
        self.assertIn("signed integer overflow", again.stderr)

    def test_gdb_shows_locals_and_slots(self) -> None:
        self.mosaic("build", *OPTIONS, SUBJECT, "-o", "faulty")
        gdb = self.spawn("gdb", "-batch", "-nx", "-iex", "set debuginfod enabled off", "-ex",
                         f"break {place_of('stop')}", "-ex", "run", "-ex", "print doubled", "-ex", "print total",
                         "--args", "./faulty", "none")
        self.assertIn("$1 = 4000\n$2 = 41\n", self.finish(gdb).stdout)


@unittest.skipUnless(shutil.which("clang++-19") and shutil.which("llvm-symbolizer-19"), "needs Clang and its symbolizer")
class Clang(DefaultCompiler):
    def setUp(self) -> None:
        super().setUp()
        self.environment["CXX"] = "clang++-19"
