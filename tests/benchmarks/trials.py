"""Runs one workload once for one contender, checks its result, and gives its figure."""
import re
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.catalogue import Contender, Workload
from support.metrics import total

TIME_LIMIT_S = 150
RESULT_LINE = re.compile(r"\w+ n=(\d+) check=(\d+) seconds=([\d.]+)(?: bytes_per_actor=(-?\d+))?\n"
                         r"(?:peak_bytes=\d+\n)?")
# The live slots of paper.mos. A pass of the copier moves them all.
POPULATION_BYTES = 2000 * (12 + 4)

Word = str | int | Path


class TrialError(Exception):
    """A run failed, or did not do what its figure would claim."""


def output_of(command: Sequence[Word], environment: Mapping[str, str] | None = None) -> str:
    words = [str(word) for word in command]
    try:
        run = subprocess.run(words, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                             timeout=TIME_LIMIT_S, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise TrialError(str(error)) from error
    if run.returncode != 0:
        raise TrialError(f"{' '.join(words)} ended with status {run.returncode}:\n{run.stdout}{run.stderr}")
    return run.stdout


def output_and_stats(mosaic: Path, *words: Word) -> tuple[str, str]:
    with tempfile.NamedTemporaryFile("r", encoding="utf-8", prefix="mosaic-stats-") as stats_file:
        return output_of([mosaic, "run", "--stats", stats_file.name, *words]), stats_file.read()


def figure_from(output: str, workload: Workload, size: int) -> float:
    match = RESULT_LINE.fullmatch(output)
    if not match or (int(match[1]), int(match[2])) != (size, workload.expected_check(size)):
        raise TrialError(f"{workload.name}: expected n={size} check={workload.expected_check(size)}, got {output!r}")
    return float(match[4]) if match[4] else float(match[3]) * 1e9 / (size * workload.operations_per_step)


def check_copier(stats: str, workload: Workload) -> None:
    """The paper's message rows differ in whether the copier runs, so the counters must show that they did."""
    passes = total(stats, 'mosaic_gc_collections_total{kind="copy"}')
    copied = total(stats, "mosaic_gc_copied_bytes_total")
    if workload.name == "copying" and not (passes > 0 and copied >= passes * POPULATION_BYTES):
        raise TrialError(f"copying: the copier made {passes:.0f} passes and moved only {copied:.0f} bytes")
    if workload.name in ("message", "remote_message") and copied > 0:
        raise TrialError(f"{workload.name}: the copier should be at rest, but moved {copied:.0f} bytes")


class Trial(NamedTuple):
    figure: float
    stats: str
    peak_bytes: int | None


def run_mosaic(mosaic: Path, workload: Workload, size: int) -> Trial:
    output, stats = output_and_stats(mosaic, *workload.options, workload.program, workload.mode, size)
    check_copier(stats, workload)
    peak = re.search(r"^peak_bytes=(\d+)", output, re.MULTILINE)
    return Trial(figure_from(output, workload, size), stats, int(peak[1]) if peak else None)


def rival_command(peers: Path, workload: Workload, rival: Contender) -> list[Word] | None:
    """All but the size, or None if the rival has no such workload."""
    if rival is Contender.FLOOR:
        return [peers / workload.floor[0], workload.floor[1]] if workload.floor else None
    program = {Contender.ERLANG: "erlang_peer", Contender.CAF: "caf_peer"}[rival]
    return [peers / program, workload.mode] if workload.has_peers else None
