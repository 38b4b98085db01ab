"""What `cmake --install` and CPack deliver."""
import gzip
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from deploy.harness import (BUILD_FOLDER, commands, install_and_move, libraries_of, on_debian, options_of, output_of,
                            owners_of, package_names, with_dependencies)
from support.command import MOSAIC, ROOT, CommandTest
from support.processes import DEADLINE_S

ISOLATING = ("unshare", "--user", "--map-root-user", "--mount")


class MovedInstallation(CommandTest):
    prefix: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.prefix = install_and_move(Path(cls.enterClassContext(tempfile.TemporaryDirectory(prefix="mosaic-test-"))))

    def test_it_runs_a_program_through_a_link_with_the_source_and_the_build_hidden(self) -> None:
        if subprocess.run([*ISOLATING, "true"], timeout=DEADLINE_S, check=False).returncode != 0:
            self.skipTest("cannot make a mount namespace")
        (self.folder / "link").symlink_to(self.prefix / "bin/mosaic")
        hiding = 'mount -t tmpfs none "$0" && mount -t tmpfs none "$1" && shift && exec "$@"'
        run = self.spawn(*ISOLATING, "sh", "-c", hiding, BUILD_FOLDER, ROOT, "./link", "run", "--nodes", 2,
                         self.prefix / "share/doc/mosaic/examples/queens.mos", 6,
                         variables={"MOSAIC_CACHE_DIR": "cache"})
        self.assertEqual(self.finish(run).stdout, "4\n")

    def test_a_command_that_was_copied_out_names_what_it_lacks(self) -> None:
        (self.folder / "bin").mkdir()
        copy = shutil.copy(self.prefix / "bin/mosaic", self.folder / "bin")
        run = self.spawn(copy, "run", ROOT / "examples/hello.mos")
        self.assertIn(f"cannot find {self.folder}/include/mosaic; move an installation whole",
                      self.finish(run, status=2).stderr)

    def test_the_manual_has_every_command_and_option(self) -> None:
        self.assertLessEqual({"run", "build", "translate"}, set(commands()))
        for words in [[], *([command] for command in commands())]:
            page = self.prefix / "share/man/man1" / f"{'-'.join(['mosaic', *words])}.1.gz"
            text = re.sub(r"\\f[BIRP]|\\[,/&]|\\(?=-)", "", gzip.decompress(page.read_bytes()).decode())
            self.assertIn(output_of(MOSAIC, "--version").strip(), text)
            self.assertIn("--help", options_of(*words))
            for option, meaning in options_of(*words).items():
                self.assertRegex(text, rf"\.TP\n(-\w, )?{re.escape(option)}\b.*\n{re.escape(meaning)}\n")


@on_debian
class DebianPackage(CommandTest):
    def test_it_depends_on_all_that_the_command_and_its_programs_need(self) -> None:
        self.finish(self.spawn("cpack", "--config", BUILD_FOLDER / "CPackConfig.cmake", "-B", self.folder))
        (package,) = self.folder.glob("mosaic_*.deb")
        output_of("dpkg-deb", "--extract", package, self.folder / "root")
        prefix = self.folder / "root/usr"
        self.assertEqual(output_of(prefix / "bin/mosaic", "--version"),
                         f"mosaic {output_of('dpkg-deb', '--field', package, 'Version')}")

        linked = re.findall(r'(?<=;)/usr/[^;"]+', (prefix / "lib/cmake/mosaic/mosaic-config.cmake").read_text())
        self.assertTrue(linked)
        needed = owners_of([*linked, *libraries_of(prefix / "bin/mosaic"), "/usr/include/fmt/core.h"])
        depends = package_names(output_of("dpkg-deb", "--field", package, "Depends"))
        self.assertEqual(needed - with_dependencies(depends), set())
        self.assertRegex(depends[0], r"^(g\+\+|clang)")
