"""Each benchmark program gets the right result at a tiny size, and the report draws the right conclusions."""
import unittest

from benchmarks.catalogue import COMPARISONS, PAPER_ROWS, Contender
from benchmarks.collector_report import Comparison
from benchmarks.pause_trials import STOP, Collector, PauseTrial, run_pauses
from benchmarks.programs import SAVINA, savina_source
from benchmarks.report import Figures, markdown, page_with
from benchmarks.trials import TrialError, check_copier, figure_from
from support.command import MOSAIC, CommandTest
from support.metrics import total

WORKLOADS = {workload.name: workload for workload in (*COMPARISONS, *PAPER_ROWS)}


class Programs(CommandTest):
    def test_each_workload_gets_its_result(self) -> None:
        for name, workload in WORKLOADS.items():
            with self.subTest(name):
                size = workload.tiny_size
                result = self.mosaic("run", *workload.options, "--stats", "stats", workload.program, workload.mode,
                                     size)
                self.assertIn(f"{workload.mode} n={size} check={workload.expected_check(size)} seconds=", result.stdout)
                stats = (self.folder / "stats").read_text(encoding="utf-8")
                check_copier(stats, workload)
                self.assertEqual(total(stats, 'mosaic_messages_total{route="remote"}') >= size, workload.nodes > 1)

    def test_the_idle_cluster_sleeps_and_ends(self) -> None:
        result = self.mosaic("run", "--nodes", 4, WORKLOADS["ring"].program, "sleep", 1)
        self.assertIn("asleep\nsleep n=1 check=1 ", result.stdout)

    def test_the_pause_workload_frees_cycles_beside_a_collector_thread(self) -> None:
        trial = run_pauses(MOSAIC, Collector("scanflag", has_thread=True), 20_000, 400_000)
        self.assertGreaterEqual(trial.scan_passes_per_cycle, 1)
        self.assertGreater(trial.histogram[float("inf")], 0)


class Checks(unittest.TestCase):
    def test_a_round_trip_is_two_messages(self) -> None:
        self.assertEqual(figure_from("pingpong n=5 check=5 seconds=1.0\n", WORKLOADS["pingpong"], 5), 1e8)

    def test_a_wrong_result_gives_no_figure(self) -> None:
        with self.assertRaisesRegex(TrialError, "expected n=10 check=45"):
            figure_from("skynet n=10 check=44 seconds=1.0\n", WORKLOADS["skynet"], 10)

    def test_the_copying_row_needs_copying(self) -> None:
        stats = 'mosaic_gc_collections_total{kind="copy"} 0\nmosaic_gc_copied_bytes_total 0\n'
        with self.assertRaisesRegex(TrialError, "0 passes"):
            check_copier(stats, WORKLOADS["copying"])


class Report(unittest.TestCase):
    def test_targets_are_judged_by_medians(self) -> None:
        figures = Figures()
        for figure in (10, 20, 90):
            figures.add("ring", Contender.MOSAIC, figure)
            figures.add("skynet", Contender.MOSAIC, figure)
        figures.add("ring", Contender.FLOOR, 8)
        figures.add("skynet", Contender.ERLANG, 1200)
        _, _, ring, skynet = markdown(figures).splitlines()
        self.assertRegex(ring, r"20 \(10–90\).*\| 2\.5 .*within 2x of the floor: missed")
        self.assertRegex(skynet, r"\| 60 .*60x Erlang: met")

    def test_a_target_can_be_in_another_row_or_absolute(self) -> None:
        figures = Figures()
        for name, figure in (("pingpong", 10), ("request", 41), ("idle", 64), ("shm_pingpong", 1)):
            figures.add(name, Contender.MOSAIC, figure)
        figures.grown["request"].append(62)
        figures.queens_milliseconds.update({1: [190.0], 2: [100.0]})
        text = markdown(figures)
        for expected in ("two pingpong messages: missed", "at most 64: met", "polling TCP floor: not measured",
                         "within 1.5x: missed", "1.85x: met"):
            self.assertIn(expected, text)

    def test_every_savina_program_is_timed(self) -> None:
        self.assertEqual(set(SAVINA), {source.stem for source in savina_source("big").parent.glob("*.mos")})

    def test_collectors_are_compared_by_the_papers_measures(self) -> None:
        def trial(seconds: float, collecting: float) -> list[PauseTrial]:
            return [PauseTrial(1, seconds, collecting, 1, 0, 0, {1e-5: 998, 1e-4: 999, 1e-3: 1000}, 0, 0, 0)]

        snapshot = Collector("snapshot")
        comparison = Comparison({(STOP, 10): trial(4, 1), (snapshot, 10): trial(5, 2)})
        self.assertEqual((comparison.gc_ratio(10), comparison.improvement(snapshot, 10),
                          comparison.cost_ratio(snapshot, 10)), (0.25, -0.25, 2))
        self.assertEqual(comparison.pause_row(snapshot, 10)[3:5], ["10", "100"])

    def test_only_the_marked_section_of_a_page_changes(self) -> None:
        page = "above\n<!-- figures -->\nold\n<!-- end of figures -->\nbelow\n"
        self.assertEqual(page_with(page, "new\n"), page.replace("old", "new"))
