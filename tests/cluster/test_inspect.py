"""`mosaic inspect`: its answers, and who can get them."""
import hmac
import os
import re
import socket
import struct
import subprocess
from contextlib import suppress
from xml.etree import ElementTree

from cluster.harness import HandStartedTest
from cluster.inspection import threads_of
from cluster.observing import OBSERVED, ObservingTest, children_of
from support.command import Process, Result, Word, read_line
from support.processes import DEADLINE_S, free_ports, read_until, wait_until

MAX_STRANGERS = 16
MAX_SESSIONS = 8
HELLO, REFUSAL, FIGURES = range(3)


def packet(kind: int, *numbers: int) -> bytes:
    return struct.pack(f"<III{len(numbers)}Q", kind, len(numbers), 0, *numbers)


def read_to_end(connection: socket.socket) -> bytes:
    received = b""
    with suppress(ConnectionResetError):
        while part := connection.recv(4096):
            received += part
    return received


class Answers(ObservingTest):
    def inspect(self, run: Process, *words: Word, status: int = 0) -> Result:
        return self.mosaic("inspect", "--pid", run.pid, *words, status=status)

    def explain(self, run: Process, name: str, *words: Word) -> list[str]:
        """The lines about the class, without their indentation."""
        text = self.inspect(run, name, "--timeout", f"{DEADLINE_S}s", *words).stdout
        return [line.strip() for line in text.partition("\n\n")[0].splitlines()]

    def test_chains_cross_nodes_and_name_their_roots_and_slots(self) -> None:
        run, _ = self.start_observed(3, "still")
        self.assertEqual(self.explain(run, "Session"), [
            "Session: 300 actors (100 on node 0, 100 on node 1, 100 on node 2)", "300 are held like this:",
            "root: a global on node 0", "-> Registry on node 0", ".cache -> Cache on node 1",
            ".entries -> Session on node 0"])
        # Main's root is its timer, or for a moment the timer's message.
        self.assertEqual(wait_until(lambda: lines[2:] if "timer" in (lines := self.explain(run, "Größe"))[2] else None,
                                    "Main is between ticks"), [
            "root: a timer for Main::tick on node 0", "-> Main on node 0", ".list -> Link on node 0",
            ".next -> Link, 999 times in a row, the last on node 0", ".payload -> Größe on node 2"])
        links = self.explain(run, "Link", "--chains", 1)
        self.assertEqual((links[1], links[-1]), (
            "999 are held like this, or further along the same slots, up to 1,000 references:",
            "1 is held in 1 other way."))
        self.assertEqual(self.explain(run, "Parcel")[-1], "(argument of graph::take) -> Parcel on node 0")
        self.assertEqual(self.explain(run, "Sleeper")[2], "root: the method Sleeper::sleep, which awaits on node 0")
        self.assertRegex(self.explain(run, "Captive")[2], r"root: .*Sleeper::sleep.* lambda.* on node 0")
        self.assertEqual(self.explain(run, "Litter"), ["Litter: 0 actors"])
        self.assertRegex(self.inspect(run).stdout, r"CLASS\n +1,000 +0  Link\n +300 +0  Session\n")
        self.assertIn("no actor class 'Sesion'; it has Session, Cache", self.inspect(run, "Sesion", status=2).stderr)
        self.assertIn("cannot write absent/g.dot", self.inspect(run, "--dot", "absent/g.dot", status=2).stderr)

        self.inspect(run, "Session", "--dot", "classes.dot")
        drawing = self.finish(self.spawn("dot", "-Tsvg", "classes.dot"))
        self.assertEqual(drawing.stderr, "")
        texts = {(text.text or "").strip() for text in ElementTree.fromstring(drawing.stdout).findall(".//{*}text")}
        self.assertLessEqual({"global", "Größe", "300 actors", ".entries: 300", "200 remote", ".next: 999"}, texts)
        self.assertTrue(self.inspect(run, "--dot", "-").stdout.startswith("digraph"))
        self.end_observed(run)

    def test_tells_garbage_from_what_a_message_in_flight_keeps(self) -> None:
        for nodes, options in ((1, []), (2, []), (2, ["--collector-thread"])):
            with self.subTest(nodes=nodes, options=options):
                run, first_node = self.start_observed(nodes, "busy", "--check-leaks", *options)
                for _ in range(8):
                    self.assertRegex(self.inspect(run).stdout, r"\n +2 +0  Player\n")
                wait_until(lambda: re.fullmatch(r"[\d,]+ are garbage awaiting collection: no root leads to them\.",
                                                self.explain(run, "Litter")[-1]), "there is garbage")
                self.assertEqual(children_of(first_node), [])
                self.end_observed(run)

    def test_a_client_does_not_interrupt_a_method_that_sleeps(self) -> None:
        run, _ = self.start_observed(1, "stuck")
        self.assertIn("does not answer in time", self.inspect(run, "--timeout", "200ms", status=3).stderr)
        self.end_observed(run)

    def test_a_copy_that_is_stuck_is_given_up_and_ended(self) -> None:
        run, node = self.start_observed(1, "hostile")
        self.assertIn("does not answer in time", self.inspect(run, "--timeout", "500ms", status=3).stderr)
        wait_until(lambda: not children_of(node), "the copy has been ended")
        self.end_observed(run)

    def test_a_node_that_does_not_answer_is_left_out(self) -> None:
        run, _ = self.start_observed(2, "stuck")
        partial = wait_until(lambda: result if (result := self.inspect(run, "Session", "--timeout", "500ms", status=3)).stdout
                             else None, "node 1 answers in time")
        self.assertRegex(partial.stderr, r"cannot inspect node 0 at \S+: it does not answer in time")
        self.assertIn("root: a node that was not inspected", partial.stdout)
        self.assertIn("Inspected 1 of 2 nodes", partial.stdout)
        self.assertNotIn("garbage", partial.stdout)
        self.end_observed(run)

    def test_mistakes_are_named(self) -> None:
        run, _ = self.start_observed(1, "still", "--no-inspect")
        self.assertIn("--no-inspect", self.inspect(run, status=2).stderr)
        self.end_observed(run)
        for words, cause in [(["--pid", os.getpid()], "not a 'mosaic run' of yours"),
                             (["--pid", "x"], "--pid 'x': expected a whole number"),
                             (["--pid", os.getpid(), "--at", "127.0.0.1:1"], "either --pid or addresses"),
                             (["--at", "127.0.0.1"], "expected HOST:PORT"),
                             (["--at", "127.0.0.1:1"], "needs the cluster's secret"),
                             (["--at", "127.0.0.1:1", "--secret-file", "absent"], "--secret-file: cannot read 'absent'"),
                             (["--at", "127.0.0.1:65535", "--nodes", 2], "past the highest port"),
                             (["--pid", os.getpid(), "--timeout", "1h"], "expected a time from 100ms to 5m")]:
            self.assertIn(cause, self.mosaic("inspect", *words, status=2).stderr)


class Access(HandStartedTest):
    nodes = 2

    def setUp(self) -> None:
        super().setUp()
        self.port = free_ports(1 + self.nodes)
        self.inspection_port = self.port + 1
        self.address = f"127.0.0.1:{self.inspection_port}"

    def start_serving(self, **variables: Word) -> list[Process]:
        cluster = [self.start_node(node, "still", source=OBSERVED, MOSAIC_INSPECT_PORT=self.inspection_port, **variables)
                   for node in range(self.nodes)]
        read_line(cluster[0])
        return cluster

    def inspect(self, *words: Word, status: int = 0, **variables: Word) -> Result:
        return self.mosaic("inspect", "--at", self.address, *words, "Session", status=status, variables=variables)

    def dial(self) -> socket.socket:
        return self.enterContext(socket.create_connection(("127.0.0.1", self.inspection_port), DEADLINE_S))

    def dial_with_secret(self, request: bytes) -> Process:
        key = hmac.new(b"inspection " + self.secret_file.read_bytes(), b"mosaic tls psk", "sha256").hexdigest()
        client = self.spawn("openssl", "s_client", "-quiet", "-connect", self.address, "-psk_identity", "mosaic",
                            "-psk", key, stdin=subprocess.PIPE)
        assert client.stdin is not None
        os.write(client.stdin.fileno(), request)
        return client

    def test_takes_the_secret(self) -> None:
        self.start_serving()
        chain = ".cache -> Cache on node 1\n"
        self.assertIn(chain, self.inspect("--nodes", 2, "--secret-file", self.secret_file).stdout)
        self.assertIn(chain, self.inspect("--nodes", 2, MOSAIC_SECRET_FILE=self.secret_file).stdout)
        self.assertIn("the cluster has 2 nodes", self.inspect(status=3, MOSAIC_SECRET_FILE=self.secret_file).stderr)
        self.assertIn("are both node 0",
                      self.inspect("--at", self.address, status=2, MOSAIC_SECRET_FILE=self.secret_file).stderr)
        refused = self.inspect("--secret-file", self.write("wrong", "another secret altogether"), status=3)
        self.assertIn(f"cannot inspect {self.address}: the secrets differ", refused.stderr)
        self.assertEqual(refused.stdout, "")

        in_clear = self.dial()
        in_clear.sendall(packet(HELLO, 1) + packet(FIGURES))
        tls_alert = b"\x15"
        self.assertIn(read_to_end(in_clear)[:1], (b"", tls_alert))

    def test_takes_a_certificate_where_there_is_no_secret(self) -> None:
        def credentials(name: str) -> dict[str, Word]:
            self.finish(self.spawn("openssl", "req", "-x509", "-newkey", "ed25519", "-noenc", "-subj", f"/CN={name}",
                                   "-keyout", f"{name}.key", "-out", f"{name}.pem"))
            return {"MOSAIC_TLS_CERTIFICATE": f"{name}.pem", "MOSAIC_TLS_KEY": f"{name}.key", "MOSAIC_TLS_CA": "ours.pem"}

        ours = credentials("ours")
        self.start_serving(MOSAIC_SECRET_FILE="", **ours)
        self.assertIn("300 are held", self.inspect("--nodes", 2, status=0, **ours).stdout)
        self.assertEqual(self.inspect("--nodes", 2, status=3, **credentials("theirs")).stdout, "")

    def test_a_port_without_a_secret_or_in_use_is_an_error(self) -> None:
        def start(**variables: Word) -> Process:
            return self.spawn(self.built(OBSERVED), "still",
                              variables={"MOSAIC_INSPECT_PORT": self.inspection_port} | variables)

        self.assertIn("MOSAIC_INSPECT_PORT needs MOSAIC_SECRET_FILE", self.finish(start(), 2).stderr)
        with socket.create_server(("127.0.0.1", self.inspection_port)):
            self.assertIn(f"cannot serve inspection on {self.address}: Address already in use",
                          self.finish(start(MOSAIC_SECRET_FILE=self.secret_file), 3).stderr)

    def test_a_program_that_a_node_starts_does_without_its_parent_s_port(self) -> None:
        self.open_gate()
        inherited = {"MOSAIC_INSPECT_FD": 7, "MOSAIC_SECRET_FILE": "/proc/self/fd/4"}
        self.assertEqual(self.finish(self.spawn(self.built(OBSERVED), "still", variables=inherited)).stderr, "")

    def test_clients_are_bounded(self) -> None:
        cluster = self.start_serving()
        threads = threads_of(cluster[0].pid)
        strangers = [self.dial() for _ in range(3 * MAX_STRANGERS)]
        for stranger in strangers[:-MAX_STRANGERS]:
            self.assertEqual(read_to_end(stranger), b"")
        wait_until(lambda: threads_of(cluster[0].pid) <= threads + MAX_STRANGERS, "the threads are few")
        self.inspect("--nodes", 2, MOSAIC_SECRET_FILE=self.secret_file)

        def assert_answered(request: bytes, ending: bytes) -> None:
            client = self.dial_with_secret(request)
            assert client.stdout is not None
            read_until(client.stdout.fileno(), ending)

        assert_answered(packet(HELLO, 99), b"different versions of mosaic")
        assert_answered(packet(HELLO, 1) + packet(REFUSAL), b"out of turn")
        assert_answered(packet(HELLO, 1) + struct.pack("<III", FIGURES, 0, 1 << 16), b"too large")
        # Those that say nothing go by themselves.
        self.assertEqual(read_to_end(strangers[-1]), b"")
        for _ in range(MAX_SESSIONS):
            assert_answered(packet(HELLO, 1) + packet(FIGURES), b"mosaic_actors_live")
        self.assertIn("it has 8 clients already", self.inspect(status=3, MOSAIC_SECRET_FILE=self.secret_file).stderr)

        # Nor do any keep the program from ending.
        self.dial()
        self.open_gate()
        for node in cluster:
            self.assertEqual(self.finish(node).stderr, "")
