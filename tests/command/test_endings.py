"""How a run ends: by itself, by a signal, or by the loss of a node."""
import os
import re
import signal
import socket

from command import PROBE
from support.command import MOSAIC, CommandTest, Process, read_line
from support.processes import DEADLINE_S, free_ports, is_running, read_until, wait_until


def node_processes(run: Process, nodes: int) -> list[int]:
    """Waits until each node of the probe has announced itself."""
    announced = dict(map(int, read_line(run).split()) for _ in range(nodes))
    return [announced[node] for node in range(nodes)]


class Statuses(CommandTest):
    def test_mosaic_exit_on_any_node(self) -> None:
        self.assertEqual(self.mosaic("run", "--nodes", 3, PROBE, "mosaic-exit", status=7).stderr, "")

    def test_plain_exit_of_a_lone_node(self) -> None:
        self.assertEqual(self.mosaic("run", PROBE, "plain-exit", status=5).stderr, "")

    def test_plain_exit_in_a_cluster_is_a_death(self) -> None:
        result = self.mosaic("run", "--nodes", 3, PROBE, "plain-exit", status=3)
        self.assertIn("node 2 died: it exited with status 5", result.stderr)

    def test_a_crash_names_the_node_and_the_signal(self) -> None:
        for nodes in (1, 3):
            result = self.mosaic("run", "--nodes", nodes, PROBE, "abort", status=3)
            self.assertIn(f"node {nodes - 1} died: it was killed by signal 6 (Aborted)", result.stderr)

    def test_a_failure_after_the_agreed_end_is_not_hidden(self) -> None:
        result = self.mosaic("run", "--nodes", 2, PROBE, "late-failure", status=9)
        self.assertIn("node 1 ended with status 9", result.stderr)

    def test_nodes_do_not_wait_for_one_that_cannot_start(self) -> None:
        port = free_ports(3)
        with socket.create_server(("127.0.0.1", port + 1)):
            run = self.start("run", "--nodes", 3, "--metrics-port", port, PROBE, "hello")
            _, errors = run.communicate(timeout=DEADLINE_S)
        self.assertIn(run.returncode, (2, 3))
        self.assertIn(str(port + 1), errors)
        self.assertNotIn("died", errors)


class Signals(CommandTest):
    def assert_gone(self, processes: list[int]) -> None:
        self.assertEqual([process for process in processes if is_running(process)], [])

    def test_are_passed_on(self) -> None:
        for nodes, number in ((1, signal.SIGINT), (3, signal.SIGINT), (3, signal.SIGTERM), (3, signal.SIGHUP)):
            with self.subTest(nodes=nodes, signal=number):
                run = self.start("run", "--nodes", nodes, PROBE, "stay")
                processes = node_processes(run, nodes)
                run.send_signal(number)
                self.assertNotIn("died", self.finish(run, -number).stderr)
                self.assert_gone(processes)

    def test_ctrl_c_on_a_terminal(self) -> None:
        run, terminal = self.start_on_terminal("run", "--nodes", 3, PROBE, "stay")
        processes = [int(read_until(terminal, b"\n").split()[1]) for _ in range(3)]
        os.write(terminal, b"\x03")
        self.finish(run, -signal.SIGINT)
        self.assert_gone(processes)

    def test_a_program_may_handle_one_and_end_in_order(self) -> None:
        run = self.start("run", "--nodes", 2, PROBE, "handler")
        node_processes(run, 2)
        run.terminate()
        self.assertEqual(self.finish(run).stderr, "")

    def test_nodes_that_ignore_one_are_killed(self) -> None:
        run = self.start("run", "--nodes", 2, PROBE, "deaf")
        processes = node_processes(run, 2)
        run.terminate()
        self.finish(run, -signal.SIGTERM)
        self.assert_gone(processes)

    def test_work_while_nobody_reads_the_output(self) -> None:
        run = self.start("run", "--nodes", 2, PROBE, "endless")
        assert run.stdout is not None
        read_line(run)
        # With the pipe filled from this side too, the launcher's next write cannot return.
        filler = os.open(f"/proc/self/fd/{run.stdout.fileno()}", os.O_WRONLY | os.O_NONBLOCK)
        self.addCleanup(os.close, filler)
        with self.assertRaises(BlockingIOError):
            while True:
                os.write(filler, b"x" * 512)
        run.terminate()
        self.assertEqual(run.wait(DEADLINE_S), -signal.SIGTERM)

    def test_nohup_is_respected(self) -> None:
        run = self.spawn("nohup", MOSAIC, "run", "--nodes", 2, PROBE, "stay")
        node_processes(run, 2)
        run.send_signal(signal.SIGHUP)
        run.terminate()
        self.finish(run, -signal.SIGTERM)

    def test_a_killed_launcher_leaves_no_orphan(self) -> None:
        for nodes in (1, 3):
            run = self.start("run", "--nodes", nodes, PROBE, "stay")
            processes = node_processes(run, nodes)
            run.kill()
            self.finish(run, -signal.SIGKILL)
            wait_until(lambda: not any(map(is_running, processes)), "the nodes have ended")

    def test_a_killed_node_ends_the_run_even_if_another_is_stuck(self) -> None:
        for victim in (0, 2):
            run = self.start("run", "--nodes", 3, PROBE, "stay")
            processes = node_processes(run, 3)
            os.kill(processes[1], signal.SIGSTOP)
            os.kill(processes[victim], signal.SIGKILL)
            errors = self.finish(run, 3).stderr
            self.assertEqual(re.findall(r"node (\d+) died: it was killed by signal 9", errors), [str(victim)])
            self.assert_gone(processes)
