"""`build`, `translate`, and what the compiler is given."""
import os
import shutil
import stat
import unittest

from command import PROBE, program
from support.command import SANITIZED, CommandTest
from support.processes import DEADLINE_S


class Build(CommandTest):
    def test_the_binary_runs_alone_and_as_a_cluster(self) -> None:
        self.write("probe", "an older file")
        self.assertEqual(self.mosaic("build", PROBE, "-o", "probe").stdout, "")
        alone = self.finish(self.spawn("./probe", "arguments", "--nodes"))
        self.assertEqual(alone.stdout, "[arguments]\n[--nodes]\n")
        cluster = self.mosaic("run", "--nodes", 2, "probe", "hello")
        self.assertCountEqual(cluster.stdout.splitlines(), ["0 of 2", "1 of 2"])
        refusal = self.finish(self.spawn("./probe", "hello", variables={"MOSAIC_HEAP_LIMIT": "lots"}), 2)
        self.assertIn("MOSAIC_HEAP_LIMIT='lots'", refusal.stderr)

    def test_the_source_is_never_overwritten(self) -> None:
        source = self.write("a.mos", program(""))
        self.assertIn("source file", self.mosaic("build", "a.mos", "-o", "./a.mos", status=2).stderr)
        self.assertEqual(source.read_text(encoding="utf-8"), program(""))

    def test_a_special_file_is_written_to_and_not_replaced(self) -> None:
        os.mkfifo(self.folder / "pipe")
        reader = self.spawn("wc", "--bytes", "pipe")
        self.mosaic("build", PROBE, "-o", "pipe")
        self.assertGreater(int(self.finish(reader).stdout.split()[0]), 0)
        self.assertTrue(stat.S_ISFIFO((self.folder / "pipe").stat().st_mode))

    def test_an_output_that_cannot_be_written(self) -> None:
        result = self.mosaic("build", PROBE, "-o", "absent/probe", status=2)
        self.assertIn("cannot write absent/probe: No such file", result.stderr)

    def test_a_cpp_error_points_at_the_source(self) -> None:
        self.write("wrong.mos", program("undeclared();"))
        result = self.mosaic("build", "wrong.mos", "-o", "wrong", status=2)
        self.assertRegex(result.stderr, r"wrong\.mos:2:\d+: error: .*undeclared")
        self.assertFalse((self.folder / "wrong").exists())

    def test_paths_are_only_text(self) -> None:
        folder = "-a 'b' \"c\" $(touch injected) #;\\ 日本"
        self.write(f"{folder}/value.h", "#define VALUE 1")
        self.write(f"{folder}/-o x.mos", program('mosaic::println("{}", VALUE);', '#include "value.h"'))
        cache = {"MOSAIC_CACHE_DIR": f"{folder}/cache"}
        self.assertEqual(self.mosaic("run", "--", f"{folder}/-o x.mos", variables=cache).stdout, "1\n")
        self.assertEqual(self.mosaic("run", "--", f"{folder}/-o x.mos", variables=cache).stdout, "1\n")
        self.assertEqual(len(list((self.folder / folder / "cache").glob("*/-o x"))), 1)
        self.assertEqual(os.listdir(self.folder), [folder])

    def test_a_missing_compiler_is_named(self) -> None:
        result = self.mosaic("run", PROBE, variables={"CXX": "no-such-compiler -O3"}, status=2)
        self.assertIn("cannot find the C++ compiler 'no-such-compiler -O3'", result.stderr)

    @unittest.skipIf(SANITIZED or not shutil.which("clang++-19"), "needs Clang, and libraries without GCC's sanitizers")
    def test_another_compiler_does_without_the_precompiled_header(self) -> None:
        self.write("a.mos", program('mosaic::println("{} {}", __clang_major__, WORD);'))
        result = self.mosaic("run", "a.mos", variables={"CXX": "clang++-19 -DWORD=5", "MOSAIC_CACHE_DIR": "cache"})
        self.assertEqual((result.stdout, result.stderr), ("19 5\n", ""))

    def test_gdb_shows_the_source_line(self) -> None:
        lines = PROBE.read_text(encoding="utf-8").splitlines()
        number, line = next((number, line) for number, line in enumerate(lines, 1) if "std::abort()" in line)
        self.mosaic("build", PROBE, "-o", "probe")
        gdb = self.spawn("gdb", "-batch", "-nx", "-iex", "set debuginfod enabled off", "-ex", "run", "-ex", "backtrace",
                         "-ex", f"list probe.mos:{number},{number}", "--args", "./probe", "abort")
        output, _ = gdb.communicate(timeout=DEADLINE_S)
        self.assertRegex(output, rf"#\d+ .*probe\.mos:{number}\n")
        self.assertIn(line, output)


class Translate(CommandTest):
    def test_prints_the_cpp_and_needs_no_compiler(self) -> None:
        result = self.mosaic("translate", PROBE, variables={"CXX": "no-such-compiler"})
        self.assertIn("#include <mosaic/mosaic.hpp>", result.stdout)
        self.assertIn("print_ragged_lines", result.stdout)

    def test_an_error_gives_no_cpp(self) -> None:
        self.write("wrong.mos", "actor Main {")
        result = self.mosaic("translate", "wrong.mos", status=2)
        self.assertEqual(result.stdout, "")
        self.assertIn("wrong.mos:1:", result.stderr)

    def test_layout_shows_the_slots_and_runs_nothing(self) -> None:
        self.write("a.mos", program('std::puts("was run");', "actor Pair { long count = 0; Pair partner; };"))
        result = self.mosaic("translate", "a.mos", "--layout", variables={"MOSAIC_CACHE_DIR": "cache"})
        self.assertIn("Pair", result.stdout)
        self.assertIn("partner", result.stdout)
        self.assertNotIn("was run", result.stdout)
