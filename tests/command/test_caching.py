"""When a program is built again, and when it is not."""
import signal

from command import program
from support.command import CommandTest
from support.processes import is_running, wait_until

PRINT_VALUE = program('mosaic::println("{}", VALUE);', '#include "value.h"')

# Stands in for the compiler where only the number of builds matters. Its binary is a script that prints "built".
QUICK_COMPILER = r"""#!/bin/sh
case " $* " in *" -E "*) exit 1 ;; esac
echo >> "$BUILD_LOG"
while [ $# -gt 0 ]; do
    case $1 in
    -o) printf '#!/bin/sh\necho built\n' > "$2" && chmod +x "$2" ;;
    -MF) echo program: > "$2" ;;
    esac
    shift
done
if [ -n "$STALL" ]; then
    sleep 600 &
    echo $! > "$STALL"
    wait
fi
"""
LOGGING_COMPILER = '#!/bin/sh\ncase " $* " in *" -E "*) ;; *) echo >> "$BUILD_LOG" ;; esac\nexec c++ "$@"\n'


class CacheTest(CommandTest):
    compiler = ""

    def setUp(self) -> None:
        super().setUp()
        self.log = self.write("builds.log", "")
        self.environment |= {"MOSAIC_CACHE_DIR": str(self.folder / "cache"), "BUILD_LOG": str(self.log),
                             "CXX": str(self.write("compiler", self.compiler, executable=True))}
        self.source = self.write("source/a.mos", PRINT_VALUE)

    def builds(self) -> int:
        return len(self.log.read_bytes())


class Headers(CacheTest):
    compiler = LOGGING_COMPILER

    def assert_run(self, output: str, builds: int) -> None:
        self.assertEqual((self.mosaic("run", self.source).stdout, self.builds()), (output, builds))

    def test_an_edited_or_shadowed_header_causes_a_build(self) -> None:
        self.environment["CPATH"] = str(self.folder / "library")
        self.write("library/value.h", '#include <mosaic/mosaic.hpp>\n#include "inner.h"')
        self.write("library/inner.h", "#define VALUE 1")
        self.assert_run("1\n", builds=1)
        self.assert_run("1\n", builds=1)
        self.write("library/inner.h", "#define VALUE 2")
        self.assert_run("2\n", builds=2)
        self.write("source/value.h", "#define VALUE 3")
        self.assert_run("3\n", builds=3)

    def test_concurrent_runs_share_one_build(self) -> None:
        self.write("source/value.h", "#define VALUE 1")
        runs = [self.start("run", self.source) for _ in range(6)]
        self.assertEqual([self.finish(run).stdout for run in runs], ["1\n"] * 6)
        self.assertEqual(self.builds(), 1)


class Keys(CacheTest):
    compiler = QUICK_COMPILER

    def test_cover_source_path_compiler_and_environment(self) -> None:
        def builds_after_run(*words: str, **variables: str) -> int:
            self.assertEqual(self.mosaic("run", *words, variables=variables).stdout, "built\n")
            return self.builds()

        self.assertEqual(builds_after_run("source/a.mos"), 1)
        self.assertEqual(builds_after_run("--heap-limit", "8M", "source/a.mos", "argument", UNRELATED="1"), 1)
        self.assertEqual(builds_after_run("source/a.mos", CPATH="library"), 2)
        self.assertEqual(builds_after_run("source/a.mos", CXX=self.environment["CXX"] + " -DX"), 3)
        self.write("other/a.mos", PRINT_VALUE)
        self.assertEqual(builds_after_run("other/a.mos"), 4)
        self.write("source/a.mos", PRINT_VALUE + "int more;")
        self.assertEqual(builds_after_run("source/a.mos"), 5)
        self.write("compiler", QUICK_COMPILER + "# upgraded")
        self.assertEqual(builds_after_run("source/a.mos"), 6)

    def test_cover_the_current_folder_only_where_a_path_is_relative(self) -> None:
        for search_path, builds in (("/absolute:/too", 1), ("/absolute:relative", 2), ("/absolute:", 2)):
            self.log.write_text("")
            for folder in (self.folder, self.source.parent):
                self.mosaic("run", self.source, cwd=folder, variables={"CPATH": search_path, "LIBRARY_PATH": ""})
            self.assertEqual(self.builds(), builds, search_path)

    def test_a_killed_build_leaves_no_compiler_and_no_entry(self) -> None:
        stalled = self.write("stalled", "")
        run = self.start("run", self.source, variables={"STALL": stalled})
        compilers_child = int(wait_until(lambda: stalled.read_text(encoding="ascii"), "the compiler has started"))
        run.kill()
        self.finish(run, -signal.SIGKILL)
        wait_until(lambda: not is_running(compilers_child), "the compiler has ended")
        self.assertEqual(self.mosaic("run", self.source).stdout, "built\n")
        self.assertEqual(self.builds(), 2)

    def test_the_limit_bounds_the_cache(self) -> None:
        for number in range(5):
            self.mosaic("run", self.write(f"{number}.mos", PRINT_VALUE), variables={"MOSAIC_CACHE_LIMIT": "1K"})
        self.assertEqual(len(list((self.folder / "cache").glob("*/"))), 1)

    def test_the_folder_follows_xdg_and_then_home(self) -> None:
        del self.environment["MOSAIC_CACHE_DIR"]
        self.environment["HOME"] = str(self.folder / "home")
        self.mosaic("run", self.source, variables={"XDG_CACHE_HOME": self.folder / "xdg"})
        self.assertTrue((self.folder / "xdg/mosaic").is_dir())
        self.assertFalse((self.folder / "home").exists())
        self.mosaic("run", self.source, variables={"XDG_CACHE_HOME": ""})
        self.assertTrue((self.folder / "home/.cache/mosaic").is_dir())

    def test_an_unusable_folder_is_explained(self) -> None:
        result = self.mosaic("run", self.source, variables={"MOSAIC_CACHE_DIR": self.log / "cache"}, status=2)
        self.assertIn("Not a directory; set MOSAIC_CACHE_DIR", result.stderr)
