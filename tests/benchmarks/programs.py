"""Ordinary programs, which have no clock of their own and are timed from outside."""
import re
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.catalogue import FOLDER
from benchmarks.trials import TrialError, output_and_stats
from support.metrics import total

QUEENS = FOLDER.parents[1] / "examples/queens.mos"
QUEENS_NODES = (1, 2, 4, 8)
LEAST_SPEED_UP = 1.85

# Each program's argument, and what it has to print.
SAVINA = {
}


class Timing(NamedTuple):
    seconds: float
    # A creation counts as one.
    messages: int


def time_run(mosaic: Path, program: Path, nodes: int, size: int, expected: str) -> Timing:
    start = time.perf_counter()
    output, stats = output_and_stats(mosaic, "--nodes", nodes, program, size)
    seconds = time.perf_counter() - start
    if output != f"{expected}\n":
        raise TrialError(f"{program.stem} {size}: expected {expected!r}, got {output!r}")
    return Timing(seconds, int(total(stats, "mosaic_messages_total") + total(stats, "mosaic_actors_created_total")))


def queens_seconds(mosaic: Path, nodes: int, is_tiny: bool) -> float:
    """Less the time for one queen, which is that of starting and ending."""
    size, solutions = (12, "14200") if is_tiny else (14, "365596")
    return time_run(mosaic, QUEENS, nodes, size, solutions).seconds - time_run(mosaic, QUEENS, nodes, 1, "1").seconds


def savina_source(name: str) -> Path:
    return FOLDER.parent / f"programs/savina/{name}.mos"


def time_savina(mosaic: Path, name: str, is_tiny: bool) -> Timing:
    """The tiny size is that of the program's own test."""
    source = savina_source(name)
    size, expected = SAVINA[name]
    if is_tiny:
        tags = dict(re.findall(r"^// (args|expect): (.*)", source.read_text(encoding="utf-8"), re.MULTILINE))
        size, expected = int(tags["args"]), tags["expect"]
    return time_run(mosaic, source, 1, size, expected)
