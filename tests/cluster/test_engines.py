"""Binaries that a cluster engine starts on one host, with nothing set up."""
import os
import sys
import unittest

from cluster.harness import QUEENS, SUBJECT, TENANT, HandStartedTest
from cluster.inspection import abstract_sockets, listening_addresses
from support.command import Process, Word, read_line
from support.processes import DEADLINE_S, wait_until

NOBODY = 65534


def inviting_sockets(pid: int) -> set[str]:
    """Those on which the secret is handed out. Links in shared memory open on others."""
    return {name for name in abstract_sockets(pid) if name.startswith("\0mosaic/")}


class OpenMpi(HandStartedTest):
    def mpirun(self, *words: Word) -> Process:
        process = self.spawn("mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", "--mca", "oob_tcp_if_include",
                             "lo", "--mca", "plm", "isolated", "-n", self.nodes, *words,
                             variables={"TMPDIR": self.folder})
        # Unlike a kill, this has it end its ranks.
        self.addCleanup(process.wait)
        self.addCleanup(process.terminate)
        return process

    def test_queens(self) -> None:
        self.assertEqual(self.finish(self.mpirun(self.built(QUEENS), 8)).stdout, "92\n")

    def test_a_lost_rank_with_recovery(self) -> None:
        run = self.mpirun("--enable-recovery", "-x", "MOSAIC_ON_NODE_LOSS=continue", self.built(TENANT), "lose")
        self.assertIn("went on after: node 2 was lost\n", run.communicate(timeout=DEADLINE_S)[0])

    def test_each_rank_raises_its_own_descriptor_limit(self) -> None:
        run = self.mpirun("prlimit", "--nofile=64:", self.built(TENANT), "limit")
        self.assertEqual(self.finish(run).stdout, f"{1000 + 2 * self.nodes}\n")

    def test_two_launches_at_once_stay_apart_and_on_loopback(self) -> None:
        runs = [self.mpirun(self.built(SUBJECT), "all") for _ in range(2)]
        for run in runs:
            for pid in self.await_round(run, self.nodes):
                self.assertEqual([host for host, _ in listening_addresses(pid)], ["127.0.0.1"])
                self.assertEqual(inviting_sockets(pid), set())
        self.open_gate()
        for run in runs:
            self.assertEqual(self.finish(run).stdout, f"visited {self.nodes} nodes\n")


class SlurmStep(HandStartedTest):
    """With the variables that Slurm 22.05 sets, and without Slurm."""

    def step_variables(self, task: int, step: int = 0) -> dict[str, Word]:
        return {"SLURM_JOB_ID": os.getpid(), "SLURM_STEP_ID": step, "SLURM_STEP_NUM_NODES": 1, "SLURM_PROCID": task,
                "SLURM_STEP_NUM_TASKS": self.nodes, "SLURM_NTASKS": self.nodes}

    def start_task(self, task: int, step: int = 0, **variables: Word) -> Process:
        return self.spawn(self.built(SUBJECT), "all", variables=self.step_variables(task, step) | variables)

    def test_two_steps_whose_first_tasks_come_last(self) -> None:
        started = {(step, task): self.start_task(task, step) for task in (2, 1, 0) for step in (0, 1)}
        clusters = [[started[step, task] for task in range(self.nodes)] for step in (0, 1)]
        for cluster in clusters:
            self.await_gate(cluster)
        for cluster in clusters:
            self.assert_ends_well(cluster)

    def test_tasks_that_never_came_are_named(self) -> None:
        for task, cause in ((0, "these nodes never joined: 1, 2"), (1, "node 0 never came")):
            errors = self.finish(self.start_task(task, MOSAIC_JOIN_TIMEOUT="100ms"), status=3).stderr
            self.assertIn(cause, errors)
            self.assertIn("SLURM_STEP_NUM_TASKS='3' makes this process one node of a cluster, and MOSAIC_NODES=1", errors)

    def test_tasks_with_arguments_of_their_own_are_no_cluster(self) -> None:
        coordinator = self.start_task(0)
        stranger = self.spawn(self.built(SUBJECT), "all", 2, variables=self.step_variables(1))
        self.assertIn("node 1: its arguments differ from node 0's", self.finish(stranger, status=2).stderr)
        without_arguments = self.spawn(self.built(SUBJECT), variables=self.step_variables(1))
        cluster = [coordinator, without_arguments, self.start_task(2)]
        self.await_gate(cluster)
        self.assert_ends_well(cluster)

    def test_a_step_on_one_host_stays_on_loopback_whatever_host_is_given(self) -> None:
        cluster = [self.start_task(task, MOSAIC_LISTEN_HOST="127.0.0.2") for task in range(self.nodes)]
        self.await_gate(cluster)
        self.assert_ends_well(cluster)

    def test_mosaic_run_in_a_step_makes_a_cluster_of_its_own(self) -> None:
        self.open_gate()
        for nodes in (1, 2):
            run = self.mosaic("run", "--nodes", nodes, self.built(SUBJECT), "all", variables=self.step_variables(1))
            self.assertIn(f"visited {nodes} nodes", run.stdout)

    @unittest.skipUnless(os.geteuid() == 0, "only root can act as another user")
    def test_another_user_can_neither_get_nor_give_the_secret(self) -> None:
        coordinator = self.start_task(0)
        (name,) = wait_until(lambda: inviting_sockets(coordinator.pid), "node 0 listens")

        def use_socket(user: int, statements: str) -> Process:
            return self.spawn(sys.executable, "-uc", f"import os, signal, socket; os.setuid({user}); name = {name!r}; "
                                                     f"end = socket.socket(socket.AF_UNIX); {statements}")

        asking = "end.connect(name); print(end.recv(99).decode(), end='')"
        self.assertEqual(self.finish(use_socket(NOBODY, asking)).stdout, "")
        self.assertRegex(self.finish(use_socket(0, asking)).stdout, r"^\d+ [0-9a-f]{64} \d+$")

        coordinator.kill()
        coordinator.wait()
        self.assertEqual(read_line(use_socket(NOBODY, "end.bind(name); end.listen(); print(); signal.pause()")), "")
        self.assertIn("another user holds this launch's socket", self.finish(self.start_task(1), status=3).stderr)
        self.assertIn("cannot listen on this launch's socket", self.finish(self.start_task(0), status=3).stderr)
