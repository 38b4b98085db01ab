"""Binaries that are started by hand: who gets into the cluster, and what the loss of a node does."""
import itertools
import socket
import struct

from cluster.harness import QUEENS, HandStartedTest, read_error_line
from cluster.inspection import is_asleep, listening_addresses, socket_inodes
from support.command import Process
from support.processes import DEADLINE_S, wait_until


def is_linked_and_asleep(pid: int) -> bool:
    return len(socket_inodes(pid)) > 1 and is_asleep(pid)


class Forming(HandStartedTest):
    def test_nodes_start_in_any_order(self) -> None:
        self.open_gate()
        for order in itertools.permutations(range(self.nodes)):
            with self.subTest(order=order):
                started: dict[int, Process] = {}
                for node in order:
                    process = started[node] = self.start_node(node)
                    if node != order[-1]:
                        wait_until(lambda: listening_addresses(process.pid), f"node {node} listens")
                cluster = [started[node] for node in range(self.nodes)]
                self.await_gate(cluster)
                self.assert_ends_well(cluster)

    def test_the_nodes_that_never_came_are_named(self) -> None:
        cluster = [self.start_node(node, MOSAIC_NODES=8, MOSAIC_JOIN_TIMEOUT="never") for node in (0, 2)]
        wait_until(lambda: all(is_linked_and_asleep(node.pid) for node in cluster), "node 2 has joined")
        cluster.append(self.start_node(6, MOSAIC_NODES=8, MOSAIC_JOIN_TIMEOUT="1s"))
        errors = "".join(self.finish(node, status=3).stderr for node in cluster)
        self.assertEqual(errors, "mosaic: the cluster cannot form: node 6 has waited too long for the others; "
                                 "these nodes never joined: 1, 3 to 5, 7\n")

    def test_a_node_names_the_coordinator_that_never_came(self) -> None:
        self.assertIn(f"cannot reach node 0: cannot connect to 127.0.0.1 port {self.port}: Connection refused",
                      self.finish(self.start_node(1, MOSAIC_JOIN_TIMEOUT="1s"), status=3).stderr)


class Refusals(HandStartedTest):
    def assert_refused(self, stranger: Process, coordinator: Process, cause: str) -> None:
        result = self.finish(stranger, status=3)
        self.assertRegex(result.stderr, f"cannot join node 0: {cause}")
        self.assertEqual(result.stdout, "")
        self.assertRegex(read_error_line(coordinator), f"node 0 refused a connection from 127.0.0.1: {cause}")

    def assert_strangers_are_refused(self, coordinator: Process) -> None:
        other_secret = self.write("other-secret", "the secret of another launch")
        self.assert_refused(self.start_node(1, MOSAIC_SECRET_FILE=other_secret), coordinator, "the secrets differ")
        self.assert_refused(self.start_node(1, source=QUEENS), coordinator, "it is another program")
        self.assert_refused(self.start_node(1, MOSAIC_NODES=4), coordinator, "the node counts differ: 4 against 3")
        self.assert_refused(self.start_node(1, MOSAIC_NODE_TIMEOUT="1m"), coordinator,
                            "the node timeouts differ: 60s against 10s")
        self.assert_refused(self.start_node(1, MOSAIC_ON_NODE_LOSS="continue"), coordinator,
                            "the choices of --on-node-loss differ: continue against abort")

    def test_strangers_do_not_take_a_free_place(self) -> None:
        coordinator = self.start_node(0)
        self.assert_strangers_are_refused(coordinator)
        cluster = [coordinator, self.start_node(1), self.start_node(2)]
        self.await_gate(cluster)
        self.assert_ends_well(cluster)

    def test_strangers_do_not_disturb_a_long_method(self) -> None:
        cluster = self.start_cluster()
        self.assert_strangers_are_refused(cluster[0])
        self.assert_ends_well(cluster)

    def test_a_second_node_of_the_same_number(self) -> None:
        cluster = self.start_cluster()
        self.assert_refused(self.start_node(2), cluster[0], "a node 2 has joined already")
        self.assert_ends_well(cluster)

    def test_a_second_node_0_names_the_port(self) -> None:
        cluster = self.start_cluster()
        self.assertRegex(self.finish(self.start_node(0), status=3).stderr, f"{self.port}.*in use")
        self.assert_ends_well(cluster)

    def test_another_protocol_version(self) -> None:
        """There is no binary of another version, so the test passes on a real node's hello with that field changed."""
        cluster = self.start_cluster()
        with socket.create_server(("127.0.0.1", 0)) as relay:
            relay.settimeout(DEADLINE_S)
            stranger = self.start_node(1, MOSAIC_COORDINATOR=f"127.0.0.1:{relay.getsockname()[1]}",
                                       MOSAIC_TRANSPORT="tcp")
            with relay.accept()[0] as near, socket.create_connection(("127.0.0.1", self.port), DEADLINE_S) as far:
                near.settimeout(DEADLINE_S)
                far.sendall(with_version(read_frame(near), 999))
                near.sendall(read_frame(far))
                self.assert_refused(stranger, cluster[0], "the protocol versions differ: 999 against")
        self.assert_ends_well(cluster)


def read_frame(connection: socket.socket) -> bytes:
    with connection.makefile("rb") as stream:
        header = stream.read(8)
        return header + stream.read(8 * struct.unpack("<II", header)[1])


def with_version(hello_frame: bytes, version: int) -> bytes:
    """Follows Cap'n Proto's pointers from the root to the hello, whose first field is the version."""
    def follow(pointer: int) -> tuple[int, int]:
        offset, data_words = struct.unpack_from("<iH", hello_frame, pointer)
        data = pointer + 8 * (1 + (offset >> 2))
        return data, data + 8 * data_words

    _, frame_pointers = follow(8)
    hello, _ = follow(frame_pointers)
    return hello_frame[:hello] + struct.pack("<I", version) + hello_frame[hello + 4:]


class Losses(HandStartedTest):
    def assert_loss_ends_the_others(self, mode: str, victim: int) -> None:
        cluster = self.start_cluster(mode)
        cluster.pop(victim).kill()
        errors = [self.finish(survivor, status=3).stderr for survivor in cluster]
        # Node 0 speaks for the cluster while it lives.
        for text in errors if victim == 0 else errors[:1]:
            self.assertIn(f"lost node {victim}", text)

    def test_idle_nodes_lose_a_busy_one(self) -> None:
        self.assert_loss_ends_the_others("one", victim=2)

    def test_an_idle_and_a_busy_node_lose_node_0(self) -> None:
        self.assert_loss_ends_the_others("one", victim=0)

    def test_nodes_in_long_methods_lose_another(self) -> None:
        self.assert_loss_ends_the_others("all", victim=1)

    def test_nodes_in_long_methods_lose_node_0(self) -> None:
        self.assert_loss_ends_the_others("all", victim=0)
