"""Nodes that are killed or stopped, under both choices of --on-node-loss."""
import signal

from cluster.harness import SHORT_TIMEOUT, SUBJECT, SURVIVOR, ClusterTest, HandStartedTest, read_error_line
from cluster.inspection import listening_addresses
from support.command import Process, Result, Word
from support.metrics import total
from support.processes import is_running, send_signal, wait_until

NODES = 4
CONTINUE = ("--on-node-loss", "continue")
IMPATIENT = ("--node-timeout", SHORT_TIMEOUT)


class Launched(ClusterTest):
    def strike(self, how: signal.Signals, victims: list[int], *options: Word, status: int) -> Result:
        """Runs a cluster whose victims get the signal. No node may outlive the launcher."""
        stalling = [victim for victim in victims if victim != 0] or [NODES - 1]
        run = self.start("run", "--nodes", NODES, *options, SURVIVOR, "victims", *stalling)
        pids = self.await_round(run, NODES)
        send_signal(how, *(pids[victim] for victim in victims))
        result = self.finish(run, status)
        self.assertEqual(list(filter(is_running, pids)), [])
        return result

    def assert_survived(self, result: Result, victims: list[int]) -> None:
        before, _, after = (part.splitlines() for part in result.stdout.partition("collected\n"))
        self.assertCountEqual(before, [line for victim in victims
                                       for line in ("a request failed", f"reclaimed what node {victim} held")])
        self.assertCountEqual(after, [line for victim in victims for line in (
            f"alive what node {victim} passed on", f"down {victim}", f"reclaimed what node {victim} passed on")])
        for victim in victims:
            self.assertEqual(result.stderr.count(f"; the program goes on without node {victim}\n"), 1, result.stderr)

    def test_a_killed_node_aborts_the_run(self) -> None:
        result = self.strike(signal.SIGKILL, [2], status=3)
        self.assertIn("node 2 died: it was killed by signal 9", result.stderr)
        self.assertEqual(result.stdout, "")

    def test_a_stopped_node_aborts_the_run(self) -> None:
        result = self.strike(signal.SIGSTOP, [2], *IMPATIENT, status=3)
        self.assertRegex(result.stderr, f"^mosaic: node [01] lost node 2: it was silent for {SHORT_TIMEOUT}\n$")
        self.assertEqual(result.stdout, "")

    def test_the_program_survives_a_killed_node(self) -> None:
        result = self.strike(signal.SIGKILL, [2], *CONTINUE, "--stats", "stats", status=0)
        self.assert_survived(result, [2])
        self.assertIn("node 2 died: it was killed by signal 9", result.stderr)
        stats = (self.folder / "stats").read_text(encoding="utf-8")
        self.assertEqual(total(stats, 'mosaic_nodes_lost_total{node="0"}'), 1)

    def test_the_program_survives_a_stopped_node(self) -> None:
        result = self.strike(signal.SIGSTOP, [2], *CONTINUE, *IMPATIENT, status=0)
        self.assert_survived(result, [2])
        self.assertIn(f"lost node 2: it was silent for {SHORT_TIMEOUT}", result.stderr)
        self.assertIn("node 2 did not end, and was killed", result.stderr)

    def test_the_program_survives_two_losses_at_once(self) -> None:
        self.assert_survived(self.strike(signal.SIGKILL, [2, 3], *CONTINUE, status=0), [2, 3])

    def test_nothing_survives_a_killed_node_0(self) -> None:
        self.assertIn("node 0 died", self.strike(signal.SIGKILL, [0], *CONTINUE, status=3).stderr)

    def test_nothing_survives_a_stopped_node_0(self) -> None:
        result = self.strike(signal.SIGSTOP, [0], *CONTINUE, *IMPATIENT, status=3)
        self.assertIn(f"lost node 0: it was silent for {SHORT_TIMEOUT}", result.stderr)

    def test_a_node_that_is_stopped_at_the_very_end_is_killed(self) -> None:
        for node in (0, 1):
            with self.subTest(node=node):
                result = self.mosaic("run", "--nodes", 2, SURVIVOR, "freeze", node)
                self.assertEqual(result.stderr, f"mosaic: node {node} did not end, and was killed\n")

    def test_a_death_before_the_cluster_has_formed_is_fatal(self) -> None:
        self.mosaic("build", SUBJECT, "-o", "subject")
        script = self.write("failing", '#!/bin/sh\n[ "$MOSAIC_NODE" = 2 ] && exit 9\nexec ./subject "$@"\n',
                            executable=True)
        result = self.mosaic("run", "--nodes", NODES, *CONTINUE, script, "all", status=3)
        self.assertIn("node 2 died: it exited with status 9", result.stderr)
        self.assertNotIn("cannot form", result.stderr, "the launcher left the nodes to time out")


class StayingOut(HandStartedTest):
    """The last node waits at the gate, which keeps the program running after node 1 is lost."""

    def setUp(self) -> None:
        super().setUp()
        self.environment["MOSAIC_ON_NODE_LOSS"] = "continue"

    def assert_ends_without_node_1(self, cluster: list[Process]) -> None:
        self.open_gate()
        self.finish(cluster[0])
        self.finish(cluster[2])

    def test_a_stopped_node_that_goes_on_learns_that_it_is_out(self) -> None:
        cluster = self.start_cluster("one", MOSAIC_NODE_TIMEOUT=SHORT_TIMEOUT)
        cluster[1].send_signal(signal.SIGSTOP)
        self.assertIn("the program goes on without node 1", read_error_line(cluster[0]))
        cluster[1].send_signal(signal.SIGCONT)
        self.assertEqual(self.finish(cluster[1], status=3).stderr,
                         f"mosaic: node 1 was expelled: node 0 heard nothing from it for {SHORT_TIMEOUT}\n")
        self.assert_ends_without_node_1(cluster)

    def test_a_node_that_is_restarted_on_its_port(self) -> None:
        cluster = self.start_cluster("one")
        ((_, port),) = listening_addresses(cluster[1].pid)
        cluster[1].kill()
        cluster[1].wait()
        self.assertIn("the program goes on without node 1", read_error_line(cluster[0]))
        result = self.finish(self.start_node(1, MOSAIC_LISTEN_PORT=port), status=3)
        self.assertIn("cannot join node 0: node 1 was lost, and stays out", result.stderr)
        self.assertEqual(result.stdout, "")
        self.assert_ends_without_node_1(cluster)

    def test_a_restarted_node_0_gets_none_of_the_old_nodes(self) -> None:
        old = self.start_cluster("one")
        send_signal(signal.SIGSTOP, old[1].pid, old[2].pid)
        old[0].kill()
        old[0].wait()
        coordinator = self.start_node(0)
        wait_until(lambda: listening_addresses(coordinator.pid), "the new node 0 listens")
        send_signal(signal.SIGCONT, old[1].pid, old[2].pid)
        for process in old[1:]:
            self.assertIn("lost node 0", self.finish(process, status=3).stderr)
        cluster = [coordinator, self.start_node(1), self.start_node(2)]
        self.await_gate(cluster)
        self.assert_ends_well(cluster)
