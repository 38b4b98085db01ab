"""The nodes' standard input, output and error."""
import os
import signal
import subprocess

from command import PROBE
from support.command import MOSAIC, CommandTest, read_line
from support.processes import read_until


class Merging(CommandTest):
    def assert_whole_lines(self, text: str) -> None:
        lines = text.split("\n")
        for letter in "abc":
            self.assertIn(f"last of {letter}", lines[-3:])
            lengths = [len(line) for line in lines if set(line) == {letter}]
            self.assertEqual(lengths, ([500_000] + [50] * 9) * 4)
        self.assertEqual(len(lines), 3 * 41)

    def test_lines_written_in_pieces_stay_whole(self) -> None:
        result = self.mosaic("run", "--nodes", 3, PROBE, "ragged")
        self.assert_whole_lines(result.stdout)
        self.assertEqual(result.stderr, "")

    def test_lines_of_standard_error_stay_whole_and_apart(self) -> None:
        result = self.mosaic("run", "--nodes", 3, PROBE, "ragged-errors")
        self.assert_whole_lines(result.stderr)
        self.assertEqual(result.stdout, "")

    def test_a_line_comes_before_those_it_caused(self) -> None:
        result = self.mosaic("run", "--nodes", 4, PROBE, "count", 900)
        self.assertEqual(result.stdout.split(), [str(n) for n in range(1, 901) if n % 3])
        self.assertEqual(result.stderr.split(), [str(n) for n in range(3, 901, 3)])

    def test_the_order_spans_both_streams_when_they_go_to_one_place(self) -> None:
        result = self.mosaic("run", "--nodes", 4, PROBE, "count", 900, stderr=subprocess.STDOUT)
        self.assertEqual(result.stdout.split(), [str(n) for n in range(1, 901)])


class LostOutput(CommandTest):
    def test_a_reader_that_leaves_ends_the_run_quietly(self) -> None:
        for nodes in (1, 3):
            with self.subTest(nodes=nodes):
                run = self.start("run", "--nodes", nodes, PROBE, "endless")
                self.assertEqual(read_line(run), "more")
                assert run.stdout is not None
                run.stdout.close()
                self.assertEqual(self.finish(run, -signal.SIGPIPE).stderr, "")

    def test_a_full_disk_is_reported(self) -> None:
        with open("/dev/full", "wb") as full:
            result = self.mosaic("run", "--nodes", 2, PROBE, "hello", stdout=full, status=1)
        self.assertIn("cannot write the program's output: No space left", result.stderr)

    def test_closed_standard_descriptors_do_no_harm(self) -> None:
        run = self.spawn("sh", "-c", 'exec "$@" <&- >&-', "sh", MOSAIC, "run", "--nodes", 2, PROBE, "input")
        self.assertEqual(self.finish(run).stderr, "")


class Input(CommandTest):
    def test_goes_to_node_0_alone(self) -> None:
        run = self.start("run", "--nodes", 3, PROBE, "input", stdin=subprocess.PIPE)
        lines = self.finish(run, text_input="one\ntwo\nthree\n").stdout.splitlines()
        self.assertCountEqual(lines, ["0 read one", "1 read nothing", "2 read nothing"])

    def test_a_terminal_shows_a_prompt_and_takes_the_answer(self) -> None:
        run, terminal = self.start_on_terminal("run", "--nodes", 2, PROBE, "prompt")
        read_until(terminal, b"name? ")
        os.write(terminal, b"Ada\n")
        self.assertEqual(read_until(terminal, b"0 read Ada\r\n"), b"Ada\r\n0 read Ada\r\n")
        self.finish(run)
