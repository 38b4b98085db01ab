"""Turns the trials of one comparison of collectors into Markdown tables and a plot."""
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.pause_trials import STOP, Collector, PauseTrial
from benchmarks.report import number, table

Trials = dict[tuple[Collector, int], list[PauseTrial]]


@dataclass(frozen=True)
class Comparison:
    trials: Trials

    @property
    def collectors(self) -> list[Collector]:
        return list(dict.fromkeys(collector for collector, _ in self.trials))

    @property
    def sizes(self) -> list[int]:
        return sorted({live for _, live in self.trials})

    def middle(self, collector: Collector, live: int, figure: Callable[[PauseTrial], float]) -> float:
        return median(map(figure, self.trials[collector, live]))

    def over_stop(self, collector: Collector, live: int, figure: Callable[[PauseTrial], float]) -> float:
        return self.middle(collector, live, figure) / self.middle(STOP, live, figure)

    def gc_ratio(self, live: int) -> float:
        """The paper's G: the share of its time that a run under `stop` spends collecting."""
        return self.middle(STOP, live, lambda trial: trial.collector_seconds / trial.seconds)

    def improvement(self, collector: Collector, live: int) -> float:
        """The paper's I: the share of that run's time that this collector saves."""
        return 1 - self.over_stop(collector, live, lambda trial: trial.seconds)

    def cost_ratio(self, collector: Collector, live: int) -> float:
        """The paper's r: its collecting time over that of `stop`."""
        return self.over_stop(collector, live, lambda trial: trial.collector_seconds)

    def pause_row(self, collector: Collector, live: int) -> list[str]:
        figures: list[Callable[[PauseTrial], float]] = [
            lambda trial: trial.garbage / trial.seconds / 1e6,
            lambda trial: trial.pause_quantile(0.5) * 1e6,
            lambda trial: trial.pause_quantile(0.999) * 1e6,
            lambda trial: trial.gap_p999 * 1e6,
            lambda trial: trial.longest_gap * 1e6,
            lambda trial: trial.longest_tick * 1e6,
            lambda trial: trial.peak_over_live,
            lambda trial: trial.waits]
        return [collector.name, f"{live:,}", *(number(self.middle(collector, live, figure)) for figure in figures)]

    def markdown(self) -> str:
        pauses = table(["Collector", "Live actors", "Million freed a second", "Pause p50 ≤ µs", "Pause p99.9 ≤ µs",
                        "Gap p99.9, µs", "Longest gap, µs", "Longest tick, µs", "Peak ÷ live", "Waits"],
                       [self.pause_row(collector, live) for collector in self.collectors for live in self.sizes[-2:]])
        ratios = table(["I (r), by live actors", *(f"{live:,}" for live in self.sizes)],
                       [["G", *(f"{self.gc_ratio(live):.2f}" for live in self.sizes)],
                        *([collector.name, *(f"{self.improvement(collector, live):+.2f} "
                                             f"({self.cost_ratio(collector, live):.2f})" for live in self.sizes)]
                          for collector in self.collectors if collector != STOP)])
        passes = [trial.scan_passes_per_cycle for (collector, _), trials in self.trials.items() for trial in trials
                  if collector.cycles == "scanflag"]
        note = f"\n`scanflag` made {min(passes):.1f} to {max(passes):.1f} passes a cycle.\n" if passes else ""
        return f"{pauses}\n{ratios}{note}"

    def plot(self, picture: Path) -> None:
        def panel(title: str, figure: Callable[[Collector, int], float]) -> str:
            colours = list(dict.fromkeys(collector.cycles for collector in self.collectors))
            curves = ", ".join(f"'-' with linespoints linecolor {colours.index(each.cycles) + 1} linewidth 2 "
                               f"dashtype {2 if each.has_thread else 3 if each.slots else 1} "
                               f"pointtype {6 if each.has_thread else 4 if each.slots else 7} pointsize 0.5 "
                               f"title '{each.name}'" for each in self.collectors)
            points = "".join("".join(f"{live} {figure(each, live)}\n" for live in self.sizes) + "e\n"
                             for each in self.collectors)
            return f"set title '{title}'\nplot {curves}\n{points}"

        script = ("set terminal svg size 1300,400 background 'white' font 'sans,12'\n"
                  "set multiplot layout 1,3 margins 0.04,0.8,0.16,0.9 spacing 0.05\n"
                  "set logscale x; set grid; set xlabel 'live actors'; set format x '%.0s%c'; unset key\n"
                  + panel("I: time saved over stop", self.improvement)
                  + panel("r: collecting time over that of stop", self.cost_ratio)
                  + "set logscale y; set key at screen 0.99,0.9 right top\n"
                  + panel("longest gap, ms of CPU time",
                          lambda each, live: self.middle(each, live, lambda trial: trial.longest_gap * 1e3)))
        drawn = subprocess.run(["gnuplot"], input=script.encode(), stdout=subprocess.PIPE, check=True)
        picture.write_bytes(drawn.stdout)
