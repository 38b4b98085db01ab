"""What is measured, at what size, against what, and to what target."""
import platform
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
RING_SIZE = 503
GROWTH = 10
MOST_SLOWDOWN = 1.5


class Contender(Enum):
    MOSAIC = "mosaic"
    FLOOR = "Floor"
    ERLANG = "Erlang"
    CAF = "CAF"


@dataclass(frozen=True)
class Target:
    """mosaic's figure may be at most `share` times that of `rival`, in the same row or in `row`.

    Without a rival, `share` is the limit itself.
    """
    wording: str
    share: float
    rival: Contender | None = None
    row: str | None = None


def near_floor(factor: float) -> Target:
    return Target(f"within {factor:g}x of the floor", factor, Contender.FLOOR)


def ahead_of_erlang(factor: float) -> Target:
    return Target(f"{factor:g}x Erlang", 1 / factor, Contender.ERLANG)


@dataclass(frozen=True)
class Workload:
    """A row of the figures: a mode of a .mos program that prints a result line."""
    name: str
    unit: str
    size: int
    program: Path = FOLDER / "workloads.mos"
    # The program's first argument, and the peers' too, if it is not the name.
    runs: str | None = None
    # The nodes, if they are not the two of a remote mode or the one of any other.
    crowd: int | None = None
    transport: str = "tcp"
    # How many of the unit's operations each of the `size` steps is.
    operations_per_step: float = 1
    # The floor's program and its first argument.
    floor: tuple[str, str] | None = None
    has_peers: bool = True
    # Whether it is also run at `GROWTH` times the size.
    grows: bool = True
    most_rounds: int | None = None
    target: Target | None = None
    paper_nanoseconds: int | None = None

    @property
    def mode(self) -> str:
        return self.runs or self.name

    @property
    def nodes(self) -> int:
        return self.crowd or (2 if self.mode.startswith("remote_") else 1)

    @property
    def options(self) -> tuple[str, ...]:
        """The paper's rows run on the paper's collectors."""
        collectors = ("--cycles", "stop", "--slots", "copy") if self.paper_nanoseconds else ()
        return ("--nodes", str(self.nodes), "--transport", self.transport, *collectors)

    @property
    def tiny_size(self) -> int:
        """Copying needs enough messages for a whole pass."""
        return {"copying": 20_000, "remote_bulk": 100}.get(self.mode, 1000)

    def expected_check(self, size: int) -> int:
        return {"ring": size % RING_SIZE + 1, "skynet": size * (size - 1) // 2}.get(self.mode, size)


def shared_row(mode: str, unit: str, size: int, floor: tuple[str, str] | None = None,
               target: Target | None = None) -> Workload:
    return Workload(f"shm_{mode}", unit, size, runs=f"remote_{mode}", transport="shm", floor=floor, has_peers=False,
                    target=target)


def crowded_ring(nodes: int) -> Workload:
    return Workload(f"ring_on_{nodes}_nodes", "ns a hop", 50_000, runs="ring", crowd=nodes, transport="shm",
                    has_peers=False, grows=False)


def paper_row(name: str, unit: str, size: int, nanoseconds: int) -> Workload:
    return Workload(name, unit, size, FOLDER / "paper.mos", has_peers=False, grows=False,
                    paper_nanoseconds=nanoseconds)


IDLE_TARGET = Target("at most 64", 64)

COMPARISONS = (
    Workload("ring", "ns a hop", 5_000_000, floor=("floor_queue", "ring"), target=near_floor(2)),
    Workload("pingpong", "ns a message", 2_000_000, operations_per_step=2, floor=("floor_queue", "pingpong"),
             target=near_floor(2.5)),
    Workload("counting", "ns a message", 5_000_000, floor=("floor_queue", "counting"), target=near_floor(1.25)),
    Workload("request", "ns a request", 2_000_000, has_peers=False,
             target=Target("within 2x of two pingpong messages", 4, Contender.MOSAIC, "pingpong")),
    # A tree of fan-out ten has a ninth as many inner actors as leaves.
    Workload("skynet", "ns an actor", 1_000_000, operations_per_step=10 / 9, target=ahead_of_erlang(60)),
    Workload("idle", "bytes an actor", 1_000_000, grows=False, target=IDLE_TARGET),
    Workload("idle_100_million", "bytes an actor", 100_000_000, runs="idle", has_peers=False, grows=False,
             most_rounds=1, target=IDLE_TARGET),
    Workload("remote_pingpong", "ns a round trip", 10_000, floor=("floor_tcp", "tcp_epoll_spin"),
             target=near_floor(1.5)),
    Workload("remote_counting", "ns a message", 500_000, target=ahead_of_erlang(30)),
    Workload("remote_spawn", "ns an actor", 5000),
    Workload("remote_spawn_pipelined", "ns an actor", 500_000, target=ahead_of_erlang(30)),
    Workload("remote_bulk", "ns for 64 KiB", 10_000, floor=("floor_tcp", "tcp_bulk"), has_peers=False,
             target=Target("70% of the floor's throughput", 1 / 0.7, Contender.FLOOR)),
    shared_row("pingpong", "ns a round trip", 50_000, ("floor_shm", "shm") if platform.machine() == "x86_64" else None,
               Target("5x the polling TCP floor", 1 / 5, Contender.FLOOR, "remote_pingpong")),
    shared_row("counting", "ns a message", 500_000),
    shared_row("bulk", "ns for 64 KiB", 10_000),
    *map(crowded_ring, (2, 4, 8)),
)

PAPER_ROWS = (
    paper_row("message", "ns a message", 10_000_000, 1000),
    paper_row("remote_message", "ns a message", 40_000, 8500),
    paper_row("copying", "ns a message", 10_000_000, 3700),
    paper_row("creation", "ns an actor", 5_000_000, 3000),
    paper_row("remote_creation", "ns an actor", 1_000_000, 23_000),
)
