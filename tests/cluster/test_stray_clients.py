"""Clients that reach a node's port by mistake."""
import random
import select
import socket
import struct
from contextlib import suppress

from cluster.harness import HandStartedTest, read_error_line
from cluster.inspection import listening_addresses
from support.command import Process
from support.processes import DEADLINE_S, wait_until


def frame_header(words: int) -> bytes:
    return struct.pack("<II", 0, words)


NOISE = random.Random(1).randbytes(512)
CAUSE_BY_BYTES = {
    b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n": "its bytes are not a mosaic frame",
    NOISE: "its bytes are not a mosaic frame",
    frame_header(0xFFFF_FFFF): "a frame has 34359738368 bytes, and the limit is",
    frame_header(len(NOISE) // 8) + NOISE: "a frame is malformed",
}
TRUNCATED_FRAME = frame_header(16) + bytes(20)


class StrayClients(HandStartedTest):
    def connect(self, node: Process) -> socket.socket:
        (address,) = listening_addresses(node.pid)
        return self.enterContext(socket.create_connection(address, DEADLINE_S))

    def assert_hangs_up(self, client: socket.socket) -> None:
        with suppress(ConnectionResetError), client.makefile("rb") as answer:
            self.assertLess(len(answer.read()), 4096)

    def test_wrong_bytes_are_refused_by_idle_and_busy_nodes(self) -> None:
        cluster = self.start_cluster("one")
        for number, node in enumerate(cluster):
            for sent, cause in CAUSE_BY_BYTES.items():
                with self.subTest(node=number, sent=sent[:16]):
                    client = self.connect(node)
                    client.sendall(sent)
                    self.assert_hangs_up(client)
                    self.assertIn(f"node {number} refused a connection from 127.0.0.1: {cause}", read_error_line(node))
        self.assert_ends_well(cluster)

    def test_a_plain_handshake_cannot_be_relayed(self) -> None:
        coordinator = self.start_node(0)
        wait_until(lambda: listening_addresses(coordinator.pid), "node 0 listens")
        relay = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        relay.settimeout(DEADLINE_S)
        dialer = self.start_node(1, MOSAIC_COORDINATOR=f"127.0.0.1:{relay.getsockname()[1]}",
                                 MOSAIC_TRANSPORT="tcp")
        near, far = self.enterContext(relay.accept()[0]), self.connect(coordinator)
        with suppress(ConnectionError):
            while ((ready := select.select([near, far], [], [], DEADLINE_S)[0]) and (passed := ready[0].recv(4096))):
                (far if ready[0] is near else near).sendall(passed)
        self.assertIn("a proxy on loopback needs --tls always", self.finish(dialer, 3).stderr)

    def test_a_client_that_leaves_in_the_middle_of_a_frame(self) -> None:
        cluster = self.start_cluster("one")
        for node in cluster:
            client = self.connect(node)
            client.sendall(TRUNCATED_FRAME)
            client.shutdown(socket.SHUT_WR)
            self.assert_hangs_up(client)
        self.assert_ends_well(cluster)

    def test_clients_that_stay_silent_hold_up_neither_new_links_nor_the_end(self) -> None:
        cluster = self.start_cluster("one")
        for node in cluster:
            self.connect(node)
            self.connect(node).sendall(TRUNCATED_FRAME)
        self.assert_ends_well(cluster)
