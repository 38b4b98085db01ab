"""Help, options and arguments."""
import re

from command import PROBE
from support.command import MOSAIC, ROOT, CommandTest
from support.metrics import parse_samples


class Help(CommandTest):
    def test_lists_the_commands_and_statuses(self) -> None:
        text = self.mosaic("--help").stdout
        for part in ("run ", "build ", "translate ", "Exit status"):
            self.assertIn(part, text)

    def test_the_version_is_the_project_s(self) -> None:
        versions = re.findall(r"project\(mosaic\s+VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text(encoding="utf-8"))
        self.assertEqual([self.mosaic("--version").stdout], [f"mosaic {version}\n" for version in versions])

    def test_every_option_is_documented(self) -> None:
        text = "".join(self.mosaic(command, "--help").stdout for command in ("run", "build", "translate"))
        options = set(re.findall(r"--[a-z-]+", text))
        self.assertLessEqual({"--nodes", "--transport", "--metrics-port", "--metrics-host", "--stats", "--check-leaks",
                              "--export-weight", "--heap-limit", "--layout", "--output"}, options)
        page = (ROOT / "docs/command.md").read_text(encoding="utf-8")
        self.assertEqual([option for option in options if option not in page], [])


class Mistakes(CommandTest):
    def assert_refused(self, words: list[str], cause: str, **variables: str) -> None:
        with self.subTest(words):
            result = self.mosaic(*words, status=2, variables=variables)
            self.assertEqual(result.stdout, "")
            self.assertTrue(result.stderr.startswith("mosaic: "), result.stderr)
            self.assertIn(cause, result.stderr)

    def test_in_the_command(self) -> None:
        self.assert_refused([], "expected a command")
        self.assert_refused(["walk", "a.mos"], "not 'walk'")
        self.assert_refused(["run"], "PROGRAM is required")
        self.assert_refused(["run", "--nodes"], "--nodes")
        self.assert_refused(["run", "--knots", "4", "a.mos"], "unexpected '--knots'")
        self.assert_refused(["build", "a.mos"], "--output is required")
        self.assert_refused(["translate", "a.mos", "b.mos"], "unexpected 'b.mos'")

    def test_in_a_value_are_found_before_the_program_is_read(self) -> None:
        for option, value, cause in [
            ("--nodes", "0", "expected a whole number from 1 to 4096"),
            ("--nodes", "-1", "expected a whole number"),
            ("--nodes", "", "expected a whole number"),
            ("--transport", "udp", "expected shm or tcp"),
            ("--metrics-port", "70000", "expected a port"),
            ("--metrics-host", "a b", "expected a host name"),
            ("--export-weight", "1", "expected a whole number from 2 to 4294967295"),
            ("--heap-limit", "lots", "expected a size such as 64M"),
            ("--heap-limit", "64", "the heap limit must be at least 1M"),
        ]:
            self.assert_refused(["run", option, value, "a.mos"], f"{option} '{value}': {cause}")
        self.assert_refused(["run", "--nodes=", "a.mos"], "--nodes '': expected a whole number")
        self.assert_refused(["run", "--check-leaks=maybe", "a.mos"], "--check-leaks 'maybe': expected 1 or 0")
        self.assert_refused(["run", "--nodes", "3", "--metrics-port", "65534", "a.mos"], "node 2 would need port 65536")
        self.assert_refused(["run", "a.mos"], "MOSAIC_HEAP_LIMIT='lots': expected a size", MOSAIC_HEAP_LIMIT="lots")

    def test_in_the_program_name(self) -> None:
        self.write("notes.txt", "text")
        self.write("garbage", "text", executable=True)
        (self.folder / "folder.mos").mkdir()
        self.assert_refused(["run", "absent.mos"], "absent.mos: No such file")
        self.assert_refused(["run", "absent"], "absent: No such file")
        self.assert_refused(["run", "folder.mos"], "folder.mos: Is a directory")
        self.assert_refused(["run", "notes.txt"], "neither a .mos file nor a built binary")
        self.assert_refused(["run", "--nodes", "2", "garbage"], "garbage: Exec format error")


class Options(CommandTest):
    def test_everything_after_the_program_is_its_own(self) -> None:
        arguments = ["arguments", "--nodes", "9", "--help", "--", "build", "", "a b", "$HOME;*", "[x,y]"]
        for options in ([], ["--check-leaks", "--nodes=2", "--"]):
            result = self.mosaic("run", *options, PROBE, *arguments)
            self.assertEqual(result.stdout.splitlines(), [f"[{argument}]" for argument in arguments])

    def test_the_last_flag_overrides_earlier_ones_and_the_variable(self) -> None:
        words = [PROBE, "variable", "MOSAIC_HEAP_LIMIT"]
        self.assertEqual(self.mosaic("run", *words, variables={"MOSAIC_HEAP_LIMIT": "48M"}).stdout, "48M\n")
        result = self.mosaic("run", "--heap-limit", "16M", "--heap-limit", "32M", *words,
                             variables={"MOSAIC_HEAP_LIMIT": "lots"})
        self.assertEqual(result.stdout, "32M\n")

    def test_a_switch_reaches_the_nodes(self) -> None:
        self.assertEqual(self.mosaic("run", "--check-leaks", PROBE, "variable", "MOSAIC_CHECK_LEAKS").stdout, "true\n")

    def test_the_place_in_another_launch_is_not_inherited(self) -> None:
        outer = {"MOSAIC_NODE": 3, "MOSAIC_NODES": 4, "MOSAIC_LISTENER_FD": 99, "MOSAIC_PRINT_LAYOUT": 1}
        self.assertEqual(self.mosaic("run", PROBE, "hello", variables=outer).stdout, "0 of 1\n")

    def test_stats_cover_every_node(self) -> None:
        result = self.mosaic("run", "--nodes", 3, "--transport", "tcp", "--stats", "the stats", PROBE, "hello")
        self.assertCountEqual(result.stdout.splitlines(), ["0 of 3", "1 of 3", "2 of 3"])
        samples = parse_samples((self.folder / "the stats").read_text(encoding="utf-8"))
        self.assertEqual({sample.labels["node"] for sample in samples}, {"0", "1", "2"})

    def test_each_launch_has_one_fresh_secret(self) -> None:
        launches = [self.mosaic("run", "--nodes", 2, PROBE, "secret").stdout for _ in range(2)]
        self.assertRegex(launches[0], r"\A([0-9a-f]{64}\n)\1\Z")
        self.assertNotEqual(*launches)

    def test_many_nodes_raise_a_low_descriptor_limit(self) -> None:
        self.mosaic("build", PROBE, "-o", "probe")
        limited = self.spawn("prlimit", "--nofile=20:", MOSAIC, "run", "--nodes", 24, "probe", "hello")
        self.assertEqual(len(self.finish(limited).stdout.splitlines()), 24)
