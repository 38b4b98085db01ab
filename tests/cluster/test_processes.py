"""The launcher's nodes, as the operating system sees them."""
import time
from pathlib import Path

from cluster.harness import QUEENS, SUBJECT, ClusterTest
from cluster.inspection import context_switches, is_asleep, listening_addresses
from support.command import read_line
from support.metrics import total
from support.processes import free_ports, wait_until

NODES = 4
QUIET_SPELL_S = 1.5
# Asio cuts a timed wait into waits of a second.
WAKINGS_PER_SPELL = 2


class Processes(ClusterTest):
    def test_nodes_listen_on_loopback_only(self) -> None:
        port = free_ports(NODES)
        run = self.start("run", "--nodes", NODES, "--metrics-port", port, SUBJECT, "all")
        for node, pid in enumerate(self.await_round(run, NODES)):
            addresses = listening_addresses(pid)
            # For links, metrics and inspection.
            self.assertEqual([host for host, _ in addresses], ["127.0.0.1"] * 3)
            self.assertIn(("127.0.0.1", port + node), addresses)
        self.open_gate()
        self.finish(run)

    def test_the_secret_is_on_no_command_line(self) -> None:
        run = self.start("run", "--nodes", NODES, SUBJECT, "secret")
        secret = read_line(run).encode()
        self.assertGreaterEqual(len(secret), 16)
        for pid in (run.pid, *self.await_round(run, NODES)):
            self.assertNotIn(secret, Path(f"/proc/{pid}/cmdline").read_bytes())
        self.open_gate()
        self.finish(run)

    def test_queens_works_in_four_processes(self) -> None:
        # The launcher starts whatever it is given, so a script can note each process before it becomes a node.
        self.mosaic("build", QUEENS, "-o", "queens")
        script = self.write("noting", '#!/bin/sh\necho $$ >>pids\nexec ./queens "$@"\n', executable=True)
        result = self.mosaic("run", "--nodes", NODES, "--stats", "stats", script, 8)
        self.assertEqual(result.stdout, "92\n")
        self.assertEqual(len(set((self.folder / "pids").read_text(encoding="ascii").split())), NODES)
        stats = (self.folder / "stats").read_text(encoding="utf-8")
        for node in range(NODES):
            self.assertGreater(total(stats, f'mosaic_actors_created_total{{node="{node}"}}'), 10)

    def test_idle_nodes_wake_up_for_nothing_but_heartbeats(self) -> None:
        # Two nodes poll before they sleep, if each has a core. Four may not.
        for nodes in (2, NODES):
            with self.subTest(nodes=nodes):
                run = self.start("run", "--nodes", nodes, "--node-timeout", "never", SUBJECT, "one")
                idle = [run.pid, *self.await_round(run, nodes)[:-1]]
                # Some work follows the last message, such as one trace, so the first spells need not be quiet.
                wait_until(lambda: sleeps_through_a_spell(idle), "the idle processes stop waking up")
                self.open_gate()
                self.assertEqual(self.finish(run).stdout, f"visited {nodes} nodes\n")
                (self.folder / "gate-1").unlink()


def sleeps_through_a_spell(processes: list[int]) -> bool:
    before = list(map(context_switches, processes))
    time.sleep(QUIET_SPELL_S)
    return all(is_asleep(pid) and context_switches(pid) - switches <= WAKINGS_PER_SPELL
               for pid, switches in zip(processes, before, strict=True))
