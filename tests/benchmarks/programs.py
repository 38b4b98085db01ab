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
    "a_star_search": (24, "the cheapest path costs 144, as a sequential search finds: true"),
    "all_pairs_shortest_path": (60, "90000 of 90000 distances match a sequential run"),
    "bank_transaction": (500_000, "the bank holds 100000000, and 100 of 100 accounts match the teller's ledger"),
    "big": (50_000, "2000000 pongs, 0 from the wrong peer"),
    "bitonic_sort": (11, "16 of 16 batches of 2048 values are the same as std::sort gives"),
    "bounded_buffer": (50_000, "consumed 1000000 items that add up to 25000500000, within capacity: true"),
    "chameneos": (1_000_000, "the creatures met 2000000 times, sum of colours kept: true"),
    "cigarette_smokers": (1_000_000, "1000000 cigarettes, 50 of 50 smokers smoked just what was laid out for them"),
    "concurrent_dictionary": (50_000, "1000000 right answers, 0 wrong"),
    "concurrent_sorted_list": (1000, "0 wrong answers, sorted: true, holds every insertion: true"),
    "counting": (5_000_000, "counted 5000000"),
    "dining_philosophers": (30_000, "600000 meals served, 20 of 20 forks used 60000 times"),
    "facility_location": (200_000, "200000 customers, 0 in the wrong quadrant, the tree has split: true"),
    "fibonacci": (28, "fib(28) = 317811"),
    "filter_bank": (30_000, "30000 of 30000 samples match a sequential run"),
    "fork_join_create": (1_000_000, "the squares add up to 333333833333500000"),
    "fork_join_throughput": (100_000, "the squares add up to 20000300001000000"),
    "logistic_map": (200_000, "10 of 10 series match a sequential run after 200000 terms"),
    "matrix_multiplication": (384, "147456 of 147456 entries match a sequential product"),
    "n_queens": (13, "73712 solutions"),
    "ping_pong": (3_000_000, "3000000 pongs for 3000000 pings"),
    "precise_pi": (2000, "pi to 2000 places is 3.14159265358979323846...99581339047802759009"),
    "quicksort": (1_000_000, "1000000 values, the same as std::sort gives: true"),
    "radix_sort": (200_000, "200000 values, sorted: true, sum kept: true"),
    "sieve": (500_000, "41538 primes under 500000"),
    "sleeping_barber": (2000, "2000 haircuts, for customers whose numbers add up to 2001000"),
    "successive_over_relaxation": (100, "10000 of 10000 cells match a sequential run"),
    "thread_ring": (10_000_000, "the token stopped at link 0, on its visit 100001 there"),
    "trapezoid": (200_000, "the area is 0.6931471806"),
    "unbalanced_cobwebbed_tree": (500_000, "500000 branches whose numbers add up to 125000250000"),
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
