"""Starts observed.mos, for the tests of what watches a running program."""
from pathlib import Path

from cluster.harness import ClusterTest
from support.command import Process, Word, read_line

OBSERVED = Path(__file__).resolve().with_name("observed.mos")


class ObservingTest(ClusterTest):
    def start_observed(self, nodes: int, mode: str, *options: Word) -> tuple[Process, int]:
        """Returns the launcher and node 0's process ID, once the heap is built."""
        run = self.start("run", "--nodes", nodes, *options, OBSERVED, mode)
        return run, int(read_line(run).removeprefix("ready "))

    def end_observed(self, run: Process) -> None:
        self.open_gate()
        self.assertEqual(self.finish(run).stderr, "")
        (self.folder / "gate-1").unlink()


def children_of(process: int) -> list[int]:
    """Those that its first thread started, oldest first."""
    return [int(word) for word in Path(f"/proc/{process}/task/{process}/children").read_text(encoding="ascii").split()]
