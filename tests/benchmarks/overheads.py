"""What a run costs apart from its program: building, starting, and waiting."""
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.catalogue import FOLDER
from benchmarks.trials import TIME_LIMIT_S, TrialError, Word, output_of
from support.processes import free_ports, read_until

HELLO = FOLDER.parents[1] / "examples/hello.mos"
NODES = 4
SLEEP_MS = 3000


@dataclass(frozen=True)
class Overhead:
    name: str
    unit: str
    measure: Callable[[Path], float]
    target: str


def hello_milliseconds(mosaic: Path, *options: Word, environment: dict[str, str] | None = None) -> float:
    start = time.perf_counter()
    output = output_of([mosaic, "run", "--nodes", NODES, *options, HELLO], environment)
    elapsed = time.perf_counter() - start
    if len(set(output.splitlines())) != NODES:
        raise TrialError(f"hello: expected a line from each node, got {output!r}")
    return elapsed * 1000


def hello_with_metrics_milliseconds(mosaic: Path) -> float:
    return hello_milliseconds(mosaic, "--metrics-port", free_ports(NODES))


def uncached_hello_milliseconds(mosaic: Path) -> float:
    with tempfile.TemporaryDirectory(prefix="mosaic-cache-") as cache:
        return hello_milliseconds(mosaic, environment=os.environ | {"MOSAIC_CACHE_DIR": cache})


def children_of(parent: int) -> list[int]:
    children = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if int((process / "stat").read_bytes().rpartition(b")")[2].split()[1]) == parent:
                children.append(int(process.name))
        except (FileNotFoundError, ProcessLookupError):
            continue
    return children


def cpu_seconds(processes: list[int]) -> float:
    """Reads Linux's CPU clock of each process, as clock_getcpuclockid names it. /proc counts only whole ticks."""
    return sum(time.clock_gettime((~process << 3) | 2) for process in processes)


def idle_cpu_percent(mosaic: Path) -> float:
    """Of one core, for the launcher and all nodes together, while one node sleeps in a method."""
    command = [mosaic, "run", "--nodes", str(NODES), FOLDER / "workloads.mos", "sleep", str(SLEEP_MS)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as run:
        assert run.stdout is not None
        try:
            read_until(run.stdout.fileno(), b"asleep\n")
            processes = [run.pid, *children_of(run.pid)]
            start, used_before = time.perf_counter(), cpu_seconds(processes)
            time.sleep(SLEEP_MS / 1000 * 2 / 3)
            share = (cpu_seconds(processes) - used_before) / (time.perf_counter() - start)
            if run.wait(TIME_LIMIT_S) != 0 or len(processes) <= NODES:
                raise TrialError(f"idle_cluster: status {run.returncode}, with {len(processes)} processes")
        finally:
            run.kill()
    return share * 100


OVERHEADS = (
    Overhead("hello", "ms", hello_milliseconds, "within 100"),
    Overhead("hello_with_metrics", "ms", hello_with_metrics_milliseconds, "within 100"),
    Overhead("hello_uncached", "ms", uncached_hello_milliseconds, "about 2,000"),
    Overhead("idle_cluster", "% of a core", idle_cpu_percent, "under 1"),
)
