"""Starts subject.mos as a cluster, by the launcher or by hand, and steps it through its rounds."""
import secrets
import subprocess
import tempfile
from pathlib import Path

from support.command import MOSAIC, ROOT, CommandTest, Process, Word, read_line
from support.processes import DEADLINE_S, free_ports, read_until

SUBJECT = Path(__file__).resolve().with_name("subject.mos")
SURVIVOR = SUBJECT.with_name("survivor.mos")
TENANT = SUBJECT.with_name("tenant.mos")
QUEENS = ROOT / "examples/queens.mos"
GUESTS_PER_ROUND = 100
# For the tests that have to wait for the node timeout.
SHORT_TIMEOUT_S = 1
SHORT_TIMEOUT = f"{SHORT_TIMEOUT_S}s"


def read_error_line(process: Process) -> str:
    assert process.stderr is not None
    return read_until(process.stderr.fileno(), b"\n").decode()[:-1]


class ClusterTest(CommandTest):
    def open_gate(self, round_number: int = 1) -> None:
        self.write(f"gate-{round_number}", "")

    def await_round(self, run: Process, nodes: int) -> list[int]:
        """The process ID of each node, once each of the launcher's nodes has come to the gate."""
        announced = dict(map(int, read_line(run).split()) for _ in range(nodes))
        return [announced[node] for node in range(nodes)]


class HandStartedTest(ClusterTest):
    """Each test has a `port` for node 0 and a secret, for a cluster of `nodes` built binaries."""
    nodes = 3
    binaries: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.binaries = Path(cls.enterClassContext(tempfile.TemporaryDirectory(prefix="mosaic-test-")))

    @classmethod
    def built(cls, source: Path) -> Path:
        binary = cls.binaries / source.stem
        if not binary.exists():
            subprocess.run([MOSAIC, "build", source, "-o", binary], check=True, timeout=DEADLINE_S)
        return binary

    def setUp(self) -> None:
        super().setUp()
        self.port = free_ports()
        self.secret_file = self.write("secret", secrets.token_hex(16))

    def start_node(self, node: int, mode: str = "all", *, source: Path = SUBJECT, **overrides: Word) -> Process:
        variables: dict[str, Word] = {"MOSAIC_NODE": node, "MOSAIC_NODES": self.nodes,
                                      "MOSAIC_COORDINATOR": f"127.0.0.1:{self.port}",
                                      "MOSAIC_SECRET_FILE": self.secret_file}
        return self.spawn(*self.wrapper_for(node), self.built(source), *mode.split(), variables=variables | overrides)

    def wrapper_for(self, _node: int) -> list[Word]:
        """The words of a command that goes on to execute the node."""
        return []

    def await_gate(self, cluster: list[Process]) -> None:
        for node, process in enumerate(cluster):
            self.assertEqual(read_line(process), f"{node} {process.pid}")

    def start_cluster(self, mode: str = "all", *, source: Path = SUBJECT, **overrides: Word) -> list[Process]:
        """Returns when every node has come to the first gate."""
        cluster = [self.start_node(node, mode, source=source, **overrides) for node in range(self.nodes)]
        self.await_gate(cluster)
        return cluster

    def assert_ends_well(self, cluster: list[Process]) -> None:
        self.open_gate()
        outputs = [self.finish(process).stdout for process in cluster]
        self.assertEqual("".join(outputs), f"visited {self.nodes} nodes\n")
