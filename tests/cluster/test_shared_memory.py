"""Links within a host go through shared memory, unless an end cannot or will not."""
import os
import secrets
import socket
import unittest
from pathlib import Path
from unittest import mock

from cluster.harness import HandStartedTest, read_error_line
from cluster.inspection import shared_links, tcp_connections
from support.command import Process
from support.processes import DEADLINE_S

OFFER_PREFIX = b"mosaic/rings/1\r\n"
NOBODY = 65534


def links_of(cluster: list[Process]) -> list[tuple[int, int]]:
    return [(shared_links(process.pid), tcp_connections(process.pid)) for process in cluster]


class SharedMemory(HandStartedTest):
    def test_it_is_the_default_and_has_no_name_anywhere(self) -> None:
        cluster = self.start_cluster()
        self.assertEqual(links_of(cluster), [(2, 0), (1, 0), (1, 0)])
        for process in cluster:
            mappings = Path(f"/proc/{process.pid}/maps").read_text(encoding="utf-8").splitlines()
            shared_writable = {line.split(maxsplit=5)[5] for line in mappings if line.split()[1] == "rw-s"}
            self.assertEqual(shared_writable, {"/memfd:mosaic-link (deleted)"})
        self.assert_ends_well(cluster)

    def test_either_end_can_ask_for_tcp(self) -> None:
        for abstainer, expected in ((0, [(0, 2), (0, 1), (0, 1)]), (2, [(1, 1), (1, 0), (0, 1)])):
            with self.subTest(abstainer):
                cluster = [self.start_node(node, MOSAIC_TRANSPORT="tcp" if node == abstainer else "shm")
                           for node in range(self.nodes)]
                self.await_gate(cluster)
                self.assertEqual(links_of(cluster), expected)
                self.assert_ends_well(cluster)
                (self.folder / "gate-1").unlink()

    def test_a_link_that_must_be_encrypted_stays_on_tcp(self) -> None:
        cluster = self.start_cluster(MOSAIC_TLS="always")
        self.assertEqual(links_of(cluster), [(0, 2), (0, 1), (0, 1)])
        self.assert_ends_well(cluster)

    def test_a_limit_on_the_size_of_files_leaves_tcp(self) -> None:
        with mock.patch.object(self, "wrapper_for", return_value=["prlimit", "--fsize=100000"]):
            cluster = self.start_cluster()
        self.assertEqual(links_of(cluster), [(0, 2), (0, 1), (0, 1)])
        self.assert_ends_well(cluster)

    def test_a_dialer_that_gets_no_memory_tries_tcp(self) -> None:
        with socket.create_server(("127.0.0.1", self.port)) as listener:
            listener.settimeout(DEADLINE_S)
            self.start_node(1)
            with listener.accept()[0] as first:
                self.assertEqual(first.recv(32, socket.MSG_WAITALL)[:16], OFFER_PREFIX)
                first.sendall(b"Y")
                with listener.accept()[0] as second:
                    self.assertEqual(second.recv(4, socket.MSG_WAITALL), bytes(4))

    def test_a_killed_peer_is_noticed_without_heartbeats(self) -> None:
        cluster = self.start_cluster("one", MOSAIC_NODE_TIMEOUT="never")
        cluster[2].kill()
        self.assertRegex(read_error_line(cluster[0]), "node 2.*the connection was closed")
        self.assertEqual([process.wait(DEADLINE_S) for process in cluster[:2]], [3, 3])

    def offer_as(self, user: int) -> tuple[bytes, int]:
        """Node 0's answer, and how many descriptors it passed."""
        name = secrets.token_bytes(16)
        own_user = os.geteuid()
        with socket.socket(socket.AF_UNIX) as listener, \
                socket.create_connection(("127.0.0.1", self.port), DEADLINE_S) as connection:
            listener.settimeout(DEADLINE_S)
            listener.bind(f"\0mosaic-link/{name.hex()}")
            os.seteuid(user)
            try:
                listener.listen()
            finally:
                os.seteuid(own_user)
            for piece in (OFFER_PREFIX[:3], OFFER_PREFIX[3:], name):
                connection.sendall(piece)
            answer = connection.recv(1)
            with listener.accept()[0] as meeting:
                descriptors = socket.recv_fds(meeting, 1, 1)[1]
        for descriptor in descriptors:
            with self.assertRaises(PermissionError):
                os.ftruncate(descriptor, 0)
            os.close(descriptor)
        return answer, len(descriptors)

    def test_a_client_that_leaves_after_its_offer_does_no_harm(self) -> None:
        cluster = self.start_cluster("one")
        self.assertEqual(self.offer_as(os.geteuid()), (b"Y", 1))
        self.assert_ends_well(cluster)

    @unittest.skipUnless(os.geteuid() == 0, "only root can act as another user")
    def test_another_user_gets_no_memory(self) -> None:
        cluster = self.start_cluster("one")
        self.assertEqual(self.offer_as(NOBODY), (b"N", 0))
        self.assert_ends_well(cluster)
