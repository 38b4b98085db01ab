"""What is measured, at what size, against what, and to what target."""
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
RING_SIZE = 503


class Contender(Enum):
    MOSAIC = "mosaic"
    FLOOR = "Floor"
    ERLANG = "Erlang"
    CAF = "CAF"


@dataclass(frozen=True)
class Target:
    """mosaic's figure may be at most `share` times that of `rival`."""
    rival: Contender
    share: float


@dataclass(frozen=True)
class Workload:
    """A mode of a .mos program that prints a result line. `name` is its first argument, and the peers' too."""
    name: str
    unit: str
    size: int
    program: Path = FOLDER / "workloads.mos"
    # How many of the unit's operations each of the `size` steps is.
    operations_per_step: float = 1
    # The floor's program and its first argument.
    floor: tuple[str, str] | None = None
    has_peers: bool = True
    target: Target | None = None
    paper_nanoseconds: int | None = None

    @property
    def nodes(self) -> int:
        return 2 if self.name.startswith("remote_") else 1

    @property
    def options(self) -> tuple[str, ...]:
        """The paper's rows run on the paper's collectors."""
        collectors = ("--cycles", "stop", "--slots", "copy") if self.paper_nanoseconds else ()
        return ("--nodes", str(self.nodes), "--transport", "tcp", *collectors)

    @property
    def tiny_size(self) -> int:
        """Copying needs enough messages for a whole pass."""
        return {"copying": 20_000, "remote_bulk": 100}.get(self.name, 1000)

    def expected_check(self, size: int) -> int:
        return {"ring": size % RING_SIZE + 1, "skynet": size * (size - 1) // 2}.get(self.name, size)


def paper_row(name: str, unit: str, size: int, nanoseconds: int) -> Workload:
    return Workload(name, unit, size, FOLDER / "paper.mos", has_peers=False, paper_nanoseconds=nanoseconds)


COMPARISONS = (
    Workload("ring", "ns a hop", 5_000_000, floor=("floor_queue", "ring"), target=Target(Contender.FLOOR, 3)),
    Workload("pingpong", "ns a message", 2_000_000, operations_per_step=2, floor=("floor_queue", "pingpong")),
    Workload("counting", "ns a message", 5_000_000, floor=("floor_queue", "counting")),
    # A tree of fan-out ten has a ninth as many inner actors as leaves.
    Workload("skynet", "ns an actor", 1_000_000, operations_per_step=10 / 9, target=Target(Contender.ERLANG, 1 / 20)),
    Workload("idle", "bytes an actor", 1_000_000),
    Workload("remote_pingpong", "ns a round trip", 20_000, floor=("floor_tcp", "tcp_epoll_spin")),
    Workload("remote_counting", "ns a message", 1_000_000, target=Target(Contender.ERLANG, 1 / 10)),
    Workload("remote_spawn", "ns an actor", 10_000),
    Workload("remote_spawn_pipelined", "ns an actor", 100_000),
    Workload("remote_bulk", "ns for 64 KiB", 20_000, floor=("floor_tcp", "tcp_bulk"), has_peers=False),
)

PAPER_ROWS = (
    paper_row("message", "ns a message", 10_000_000, 1000),
    paper_row("remote_message", "ns a message", 40_000, 8500),
    paper_row("copying", "ns a message", 10_000_000, 3700),
    paper_row("creation", "ns an actor", 5_000_000, 3000),
    paper_row("remote_creation", "ns an actor", 1_000_000, 23_000),
)
