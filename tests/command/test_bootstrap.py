"""deploy/bootstrap, with stand-ins for the package manager and the build tools."""
import os

from support.command import ROOT, CommandTest, Result

# Each stand-in notes how it was called, and chatters on standard output as the real one does.
TOOL = '#!/bin/sh\necho "${0##*/} $*" >> "$CALLS"\necho chatter\n[ "${0##*/}" != "$FAILING" ]\n'
DPKG_QUERY = """#!/bin/sh
shift 2
for package in "$@"; do
    case " $MISSING " in *" $package "*) ;; *) printf '<%s installed>' "$package" ;; esac
done
"""


class Bootstrap(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        for tool in ("apt-get", "cmake", "cpack", "ctest", "systemctl"):
            self.write(f"tools/{tool}", TOOL, executable=True)
        self.write("tools/dpkg-query", DPKG_QUERY, executable=True)
        self.write("tools/sudo", '#!/bin/sh\nexec "$@"\n', executable=True)
        self.write("the build/bin/mosaic", '#!/bin/sh\npwd\nprintf "[%s]" "$@"\nexit 7\n', executable=True)
        self.calls = self.write("calls", "")
        self.environment |= {"PATH": f"{self.folder}/tools:{os.environ['PATH']}", "CALLS": str(self.calls),
                             "MOSAIC_BUILD_DIR": str(self.folder / "the build")}

    def bootstrap(self, *words: str, status: int, **variables: str) -> Result:
        return self.finish(self.spawn(ROOT / "deploy/bootstrap", *words, variables=variables), status)

    def calls_of(self, tool: str) -> list[str]:
        return [line for line in self.calls.read_text().splitlines() if line.startswith(tool)]

    def test_run_hands_over_folder_arguments_output_and_status(self) -> None:
        result = self.bootstrap("run", "a b.mos", "*", status=7, MISSING="gdb")
        self.assertEqual(result.stdout, f"{self.folder}\n[run][a b.mos][*]")
        self.assertEqual(self.calls_of("apt-get"), [])
        configure, build = self.calls_of("cmake")
        self.assertIn("-DMOSAIC_TESTS=OFF", configure)
        self.assertTrue(build.endswith("--target mosaic"), build)

    def test_only_missing_packages_are_installed_and_they_are_named(self) -> None:
        result = self.bootstrap("test", status=0, MISSING="libfmt-dev gdb clang-19")
        self.assertIn("installing libfmt-dev gdb\n", result.stderr)
        update, install = self.calls_of("apt-get")
        self.assertIn("update", update)
        self.assertRegex(install, r"install .*\d libfmt-dev gdb$")
        self.assertEqual(len(self.calls_of("ctest")), 1)

    def test_package_builds_the_command_and_then_packs(self) -> None:
        self.assertIn("installing dpkg-dev\n", self.bootstrap("package", status=0, MISSING="dpkg-dev gdb").stderr)
        *_, build, pack = self.calls.read_text().splitlines()
        self.assertTrue(build.endswith("--target mosaic"), build)
        self.assertEqual(pack, f"cpack --config {self.folder}/the build/CPackConfig.cmake -B {self.folder}/the build")

    def test_a_failed_step_stops_the_rest(self) -> None:
        result = self.bootstrap("run", "a.mos", status=2, MISSING="g++", FAILING="apt-get")
        self.assertIn("could not install g++", result.stderr)
        self.assertEqual(self.calls_of("cmake"), [])
        self.assertEqual(self.bootstrap("run", "a.mos", status=2, FAILING="cmake").stdout, "")
        self.assertEqual(len(self.calls_of("cmake")), 1)

    def test_unknown_words_are_refused(self) -> None:
        self.assertIn("usage:", self.bootstrap("walk", status=2).stderr)
        self.assertIn("no package group 'all'", self.bootstrap("install", "all", status=2).stderr)
