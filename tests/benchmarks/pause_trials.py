"""Runs pauses.mos once under one collector, and gathers what the program and the node's metrics say of it."""
import re
import subprocess
import tempfile
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from benchmarks.catalogue import FOLDER
from benchmarks.trials import TIME_LIMIT_S, TrialError
from support.metrics import parse_samples, total
from support.processes import free_ports, read_until

PROGRAM = FOLDER / "pauses.mos"
GARBAGE_PER_TICK = 16
PAUSES = "mosaic_gc_pause_seconds"


@dataclass(frozen=True)
class Collector:
    cycles: str
    has_thread: bool = False
    slots: str | None = None

    @property
    def name(self) -> str:
        return self.cycles + (", thread" if self.has_thread else "") + (f", {self.slots}" if self.slots else "")

    @property
    def options(self) -> list[str]:
        return ["--cycles", self.cycles, *(["--collector-thread"] if self.has_thread else []),
                *(["--slots", self.slots] if self.slots else [])]


STOP = Collector("stop")
COLLECTORS = (STOP, *(Collector(cycles, has_thread) for cycles in ("snapshot", "partial", "complementary", "scanflag")
                      for has_thread in (False, True)), Collector("subspace"), Collector("partial", slots="copy"))


@dataclass(frozen=True)
class PauseTrial:
    """All but the histogram, which has the building too, are of the time after the live actors were built."""
    garbage: int
    seconds: float
    # Pauses of every phase, and the collector thread's CPU time.
    collector_seconds: float
    peak_over_live: float
    waits: float
    scan_passes_per_cycle: float
    # How many pauses were within each bound, in seconds.
    histogram: dict[float, float]
    gap_p999: float
    longest_gap: float
    longest_tick: float

    def pause_quantile(self, share: float) -> float:
        """The least bound of the histogram that holds that share of the pauses."""
        return min(bound for bound, count in self.histogram.items() if count >= share * max(self.histogram.values()))


def histogram_of(stats: str) -> dict[float, float]:
    counts: dict[float, float] = {}
    for sample in parse_samples(stats):
        if sample.name == f"{PAUSES}_bucket":
            bound = float(sample.labels["le"])
            counts[bound] = counts.get(bound, 0) + sample.value
    return counts


def trial_from(output: str, when_built: str, at_end: str, garbage: int) -> PauseTrial:
    said = {name: float(value) for name, value in re.findall(r"(\w+)=([\d.]+)", output)}
    if said.get("garbage") != garbage:
        raise TrialError(f"pauses: expected garbage={garbage}, got {output!r}")

    def growth(series: str) -> float:
        return total(at_end, series) - total(when_built, series)

    if growth('mosaic_actors_reclaimed_total{by="trace"}') == 0:
        raise TrialError("pauses: no cycle was collected, so the run is too short to measure")
    traces = growth('mosaic_gc_collections_total{kind="trace"}')
    return PauseTrial(garbage, said["seconds"], growth(f"{PAUSES}_sum") + said["thread_seconds"],
                      said["peak_kilobytes"] / said["live_kilobytes"], growth("mosaic_gc_mutator_waits_total"),
                      growth("mosaic_gc_scan_passes_total") / max(1, traces), histogram_of(at_end), said["gap_p999"],
                      said["longest_gap"], said["longest_tick"])


def run_pauses(mosaic: Path, collector: Collector, live: int, garbage: int) -> PauseTrial:
    port, ticks = free_ports(), garbage // GARBAGE_PER_TICK
    with tempfile.NamedTemporaryFile("r", encoding="utf-8", prefix="mosaic-stats-") as stats_file:
        command = [mosaic, "run", *collector.options, "--metrics-port", port, "--stats", stats_file.name, PROGRAM,
                   live, ticks]
        with subprocess.Popen(list(map(str, command)), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
            assert run.stdout is not None
            try:
                read_until(run.stdout.fileno(), b"built\n")
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                with direct.open(f"http://127.0.0.1:{port}/metrics", timeout=TIME_LIMIT_S) as response:
                    when_built = response.read().decode()
                output, _ = run.communicate("\n", timeout=TIME_LIMIT_S)
            finally:
                run.kill()
        return trial_from(output, when_built, stats_file.read(), ticks * GARBAGE_PER_TICK)
