"""`--simulate`, as a program's author uses it."""
import re
import shutil
from pathlib import Path

from support.command import CommandTest, Result, Word
from support.metrics import parse_samples

SUBJECT = Path(__file__).resolve().with_name("simulated.mos")
ODD_ARGUMENTS = ["", "a b", "it's", '"$HOME;*"', "--nodes", "日本", "two\nlines"]


def trace_hash(result: Result) -> str:
    return re.findall(r"trace hash ([0-9a-f]{16})", result.stderr)[-1]


class SimulationTest(CommandTest):
    def simulate(self, seeds: Word, *arguments: str, nodes: int = 4, status: int = 0) -> Result:
        return self.mosaic("run", "--nodes", nodes, "--simulate", seeds, SUBJECT, *arguments, status=status)

    def replay(self, failure: Result) -> Result:
        """Runs the command that `failure` printed, which must fail alike."""
        command = failure.stderr.partition("to replay it: ")[2]
        again = self.finish(self.spawn("sh", "-c", command), failure.returncode)
        self.assertTrue(failure.stdout.endswith(again.stdout))
        return again


class Seeds(SimulationTest):
    def test_the_seed_decides_everything(self) -> None:
        first, again, other = (self.simulate(seed, "race") for seed in (1, 1, 2))
        self.assertEqual((first.stdout, first.stderr), (again.stdout, again.stderr))
        self.assertNotEqual(trace_hash(first), trace_hash(other))

    def test_a_sweep_tries_each_seed(self) -> None:
        result = self.simulate("3..12", "race")
        self.assertEqual(result.stdout.count("[race]"), 10)
        self.assertEqual(result.stderr, "mosaic: seeds 3 to 12 all end with status 0\n")

    def test_a_sweep_stops_at_the_first_failure_and_says_how_to_replay_it(self) -> None:
        sweep = self.mosaic("run", "--nodes", 8, "--check-leaks", "--simulate", "1..200", SUBJECT, "race-exit",
                            *ODD_ARGUMENTS, variables={"MOSAIC_EXPORT_WEIGHT": 2}, status=7)
        runs = sweep.stdout.split("[race-exit]")[1:]
        winners = [re.findall(r"(\d) arrived", run)[0] for run in runs]
        self.assertEqual(winners.index("2"), len(runs) - 1)
        self.assertIn(f"seed {len(runs)} ends with status 7; to replay it: MOSAIC_EXPORT_WEIGHT=2 ", sweep.stderr)
        again = self.replay(sweep)
        self.assertEqual(trace_hash(again), trace_hash(sweep))
        self.assertIn("".join(f"[{argument}]\n" for argument in ODD_ARGUMENTS), again.stdout)

    def test_a_built_binary_is_replayed_however_it_was_started(self) -> None:
        self.mosaic("build", SUBJECT, "-o", "it's built")
        shutil.copy(self.folder / "it's built", self.folder / "-dashed")
        variables = {"MOSAIC_SIMULATE": "1..200", "MOSAIC_NODES": 4}
        for sweep in (self.finish(self.spawn("./it's built", "race-exit", *ODD_ARGUMENTS, variables=variables), 7),
                      self.mosaic("run", "--nodes", 4, "--simulate", "1..200", "--", "-dashed", "race-exit", status=7)):
            self.assertEqual(trace_hash(self.replay(sweep)), trace_hash(sweep))

    def test_a_crash_names_its_seed(self) -> None:
        sweep = self.simulate("1..200", "race-crash", status=3)
        crash = f"seed {sweep.stdout.count('[race-crash]')}: the simulation died: Aborted"
        self.assertIn(crash, sweep.stderr)
        self.assertIn(crash, self.replay(sweep).stderr)

    def test_mistakes_are_explained(self) -> None:
        for seeds in ("", "x", "-1", "1..", "..2", "1...3", "1..2..3", str(2**64)):
            self.assertIn(f"--simulate '{seeds}': expected a seed", self.simulate(seeds, status=2).stderr)
        self.assertIn("'5..3': the range ends before it starts", self.simulate("5..3", status=2).stderr)
        result = self.mosaic("run", "--simulate", 1, "--metrics-port", 19300, SUBJECT, status=2)
        self.assertIn("use --stats in place of --metrics-port", result.stderr)


class Nodes(SimulationTest):
    def test_each_has_its_own_globals_initialised_once(self) -> None:
        expected = [line for node in range(4)
                    for line in (f"initialised on {node}", f"the global of node {node} counted {node + 1}")]
        self.assertCountEqual(self.simulate("1..3", "globals").stdout.splitlines(), 3 * ["[globals]", *expected])

    def test_unfinished_lines_do_not_mix(self) -> None:
        lines = self.simulate(1, "pieces").stdout.splitlines()
        pieces = [(set(line), len(line)) for line in lines if not line.startswith(("initialised on", "[pieces]"))]
        self.assertCountEqual(pieces, [({letter}, length) for letter in "abcd" for length in (9000, 3000)])

    def test_any_can_end_the_program(self) -> None:
        self.assertIn("seed 1 ends with status 7", self.simulate(1, "orderly-leave", status=7).stderr)

    def test_a_plain_exit_counts_as_it_does_in_a_real_run(self) -> None:
        self.assertIn("node 3 died: it called exit(5)", self.simulate(1, "plain-leave", status=3).stderr)
        self.assertIn("seed 1 ends with status 5", self.simulate(1, "plain-leave", nodes=1, status=5).stderr)

    def test_stats_cover_them_all(self) -> None:
        self.mosaic("run", "--nodes", 3, "--simulate", "1..2", "--stats", "the stats", SUBJECT, "race")
        samples = parse_samples((self.folder / "the stats").read_text(encoding="utf-8"))
        self.assertEqual({sample.labels["node"] for sample in samples}, {"0", "1", "2"})
