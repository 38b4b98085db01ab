"""A node that is alive is not taken for dead. A sleep here can only make a test stricter."""
import signal
import time

from cluster.harness import SHORT_TIMEOUT, SHORT_TIMEOUT_S, SUBJECT, SURVIVOR, ClusterTest
from cluster.inspection import processor_seconds
from support.processes import send_signal, wait_until

NODES = 3
# A loss is declared within 1.2 timeouts.
BEYOND_TIMEOUT_S = 1.5 * SHORT_TIMEOUT_S
RUN = ("run", "--nodes", NODES, "--node-timeout", SHORT_TIMEOUT)


class Heartbeats(ClusterTest):
    def test_methods_much_longer_than_the_timeout(self) -> None:
        run = self.start(*RUN, SUBJECT, "all")
        self.await_round(run, NODES)
        time.sleep(3 * SHORT_TIMEOUT_S)
        self.open_gate()
        self.assertEqual(self.finish(run).stdout, f"visited {NODES} nodes\n")

    def test_a_slow_start_method_and_teardown_beside_idle_nodes(self) -> None:
        result = self.mosaic(*RUN, SURVIVOR, "slow", variables={"PAUSE_MS": int(1000 * BEYOND_TIMEOUT_S)})
        self.assertEqual(result.stdout, "paused in a constructor and a method: true\npaused in a destructor: true\n")
        self.assertEqual(result.stderr, "")

    def test_a_cluster_that_is_suspended_as_a_whole_goes_on(self) -> None:
        run = self.start(*RUN, SUBJECT, "one")
        job = [run.pid, *self.await_round(run, NODES)]
        send_signal(signal.SIGSTOP, *job)
        time.sleep(BEYOND_TIMEOUT_S)
        send_signal(signal.SIGCONT, *job)
        self.open_gate()
        self.assertEqual(self.finish(run).stdout, f"visited {NODES} nodes\n")

    def test_an_idle_cluster_uses_under_a_hundredth_of_a_core(self) -> None:
        run = self.start("run", "--nodes", 4, SURVIVOR, "watch")
        job = [run.pid, *self.await_round(run, 4)]

        def is_thrifty_for_a_spell() -> bool:
            spell_s = 2.1  # Longer than the time between two heartbeats.
            before = sum(map(processor_seconds, job))
            time.sleep(spell_s)
            return sum(map(processor_seconds, job)) - before < spell_s / 100

        wait_until(is_thrifty_for_a_spell, "the cluster uses under 1% of a core")
        self.assertIsNone(run.poll())
