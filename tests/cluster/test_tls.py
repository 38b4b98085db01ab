"""Links under TLS, which these tests ask for although they are on loopback."""
import hmac
import os
import socket
import ssl
import subprocess
from contextlib import suppress
from pathlib import Path

from cluster.harness import QUEENS, SURVIVOR, HandStartedTest, read_error_line
from cluster.inspection import listening_addresses
from support.command import Process
from support.processes import DEADLINE_S, wait_until

# 128, and 2 for each node.
PENDING_HANDSHAKES = 134


class TlsTest(HandStartedTest):
    def assert_refused(self, stranger: Process, coordinator: Process, told: str, logged: str = "") -> None:
        result = self.finish(stranger, status=3)
        self.assertRegex(result.stderr, f"cannot join node 0: {told}")
        self.assertEqual(result.stdout, "")
        self.assertRegex(read_error_line(coordinator), f"node 0 refused a connection from 127.0.0.1: {logged or told}")

    def openssl_client(self, *options: str | Path) -> str:
        client = self.spawn("openssl", "s_client", "-connect", f"127.0.0.1:{self.port}", *options,
                            stderr=subprocess.STDOUT)
        return client.communicate(timeout=DEADLINE_S)[0]


class FromTheSecret(TlsTest):
    def setUp(self) -> None:
        super().setUp()
        self.environment["MOSAIC_TLS"] = "always"

    def test_strangers_are_refused_and_both_sides_say_why(self) -> None:
        cluster = self.start_cluster()
        other_secret = self.write("other-secret", "the secret of another launch")
        self.assert_refused(self.start_node(1, MOSAIC_SECRET_FILE=other_secret), cluster[0], "the secrets differ")
        self.assert_refused(self.start_node(1, source=QUEENS), cluster[0], "it is another program")
        self.assert_refused(self.start_node(1, MOSAIC_TLS="auto"), cluster[0],
                            "the TLS options differ: the node that dials uses plaintext, and the other expects TLS")
        self.assert_ends_well(cluster)

    def test_a_node_does_not_fall_back_on_plaintext(self) -> None:
        cluster = self.start_cluster(MOSAIC_TLS="auto")
        self.assert_refused(self.start_node(1), cluster[0],
                            "the TLS options differ: the node that dials uses TLS, and the other expects plaintext")
        self.assert_ends_well(cluster)

    def test_it_is_tls_1_3_with_the_specified_key_and_forward_secrecy(self) -> None:
        cluster = self.start_cluster()
        key = hmac.digest(self.secret_file.read_bytes(), b"mosaic tls psk", "sha256").hex()
        session = self.openssl_client("-psk", key, "-psk_identity", "mosaic")
        self.assertIn("Reused, TLSv1.3", session)
        self.assertRegex(session, "Temp Key|Negotiated TLS1.3 group")
        self.assertIn("alert protocol version", self.openssl_client("-psk", key, "-psk_identity", "mosaic", "-tls1_2"))
        self.assertIn("unsupported protocol", read_error_line(cluster[0]))
        self.assert_ends_well(cluster)

    def test_a_message_that_outlasts_a_key(self) -> None:
        result = self.mosaic("run", "--nodes", self.nodes, SURVIVOR, "bulk")
        self.assertEqual(result.stdout, f"{80 << 10} marks\n")

    def test_half_open_handshakes_are_bounded_and_disturb_nothing(self) -> None:
        cluster = self.start_cluster("one")
        hello = client_hello()
        for node in cluster:
            (address,) = listening_addresses(node.pid)
            descriptors = Path(f"/proc/{node.pid}/fd")
            before = len(list(descriptors.iterdir()))
            clients = [self.enterContext(socket.create_connection(address, DEADLINE_S))
                       for _ in range(PENDING_HANDSHAKES + 50)]
            for client in clients[::2]:
                with suppress(ConnectionError):
                    client.sendall(hello[:len(hello) // 2])
            with suppress(ConnectionResetError):
                self.assertEqual(clients[49].recv(1), b"")
            wait_until(lambda: len(list(descriptors.iterdir())) <= before + PENDING_HANDSHAKES, "the oldest are closed")
        self.assert_ends_well(cluster)

    def test_other_bytes_are_refused(self) -> None:
        cluster = self.start_cluster("one")
        for sent, cause in {b"GET / HTTP/1.1\r\n\r\n": "its bytes are not TLS",
                            b"\x16\x03\x01\xff\xff": "the TLS handshake failed",
                            client_hello(): "it wants a certificate"}.items():
            with self.subTest(cause), socket.create_connection(("127.0.0.1", self.port), DEADLINE_S) as client:
                client.sendall(sent)
                self.assertIn(cause, read_error_line(cluster[0]))
        self.assert_ends_well(cluster)


def client_hello() -> bytes:
    sent = ssl.MemoryBIO()
    client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).wrap_bio(ssl.MemoryBIO(), sent, server_hostname="localhost")
    with suppress(ssl.SSLWantReadError):
        client.do_handshake()
    return sent.read()


class FromCertificates(TlsTest):
    def setUp(self) -> None:
        super().setUp()
        for authority, holder in (("ours", "member"), ("theirs", "outsider")):
            self.certify(authority)
            self.certify(holder, "-CA", f"{authority}.pem", "-CAkey", f"{authority}.key",
                         "-addext", "basicConstraints=CA:FALSE")

    def certify(self, name: str, *options: str) -> None:
        self.finish(self.spawn("openssl", "req", "-x509", "-newkey", "ed25519", "-noenc", "-subj", f"/CN={name}",
                               "-keyout", f"{name}.key", "-out", f"{name}.pem", *options))

    @staticmethod
    def showing(holder: str, trusting: str = "ours") -> dict[str, str]:
        return {"MOSAIC_TLS_CERTIFICATE": f"{holder}.pem", "MOSAIC_TLS_KEY": f"{holder}.key",
                "MOSAIC_TLS_CA": f"{trusting}.pem", "MOSAIC_SECRET_FILE": ""}

    def test_each_end_checks_the_other_and_no_secret_is_needed(self) -> None:
        cluster = self.start_cluster(**self.showing("member"))
        distrusts, is_distrusted = "its certificate is not trusted", "it does not trust this node's certificate"
        self.assert_refused(self.start_node(1, **self.showing("outsider")), cluster[0], is_distrusted, distrusts)
        self.assert_refused(self.start_node(1, **self.showing("member", "theirs")), cluster[0],
                            distrusts, is_distrusted)
        self.assert_refused(self.start_node(1, MOSAIC_TLS="always"), cluster[0],
                            "it shows a certificate, and this node has only a secret", is_distrusted)
        self.assert_refused(self.start_node(1), cluster[0], "the TLS options differ")
        self.openssl_client("-ign_eof")
        self.assertIn("it shows no certificate", read_error_line(cluster[0]))
        self.assert_ends_well(cluster)

    def test_a_certificate_does_not_stand_in_for_the_secret(self) -> None:
        cluster = self.start_cluster(MOSAIC_TLS="always")
        self.assert_refused(self.start_node(1, **self.showing("member")), cluster[0],
                            "it has no certificate", "it wants a certificate, and this node has only a secret")
        self.assert_ends_well(cluster)

    def test_new_links_use_renewed_files(self) -> None:
        cluster = self.start_cluster(**self.showing("member"))
        presented = ("-cert", "member.pem", "-key", "member.key", "-CAfile", "ours.pem")
        self.certify("renewed", "-CA", "ours.pem", "-CAkey", "ours.key")
        # Halfway through a renewal, the certificate does not fit the key.
        (self.folder / "renewed.pem").replace(self.folder / "member.pem")
        self.assertRegex(self.openssl_client(), r"subject=CN ?= ?member")
        self.assertIn("the earlier files stay in use", read_error_line(cluster[0]))
        (self.folder / "renewed.key").replace(self.folder / "member.key")
        self.assertRegex(self.openssl_client(*presented), r"subject=CN ?= ?renewed")
        self.assert_ends_well(cluster)

    def test_a_key_in_a_pipe_is_read_once(self) -> None:
        os.mkfifo(self.folder / "pipe")
        self.spawn("cp", "member.key", "pipe")
        cluster = [self.start_node(node, **self.showing("member") | ({} if node else {"MOSAIC_TLS_KEY": "pipe"}))
                   for node in range(self.nodes)]
        self.await_gate(cluster)
        self.assert_ends_well(cluster)

    def test_an_intermediate_authority_is_trusted_without_its_root(self) -> None:
        self.certify("branch", "-CA", "ours.pem", "-CAkey", "ours.key")
        self.certify("leaf", "-CA", "branch.pem", "-CAkey", "branch.key", "-addext", "basicConstraints=CA:FALSE")
        cluster = self.start_cluster(**self.showing("leaf", "branch"))
        self.assert_refused(self.start_node(1, **self.showing("member")), cluster[0], "", "")
        self.assert_ends_well(cluster)

    def test_the_launcher_takes_them_as_flags(self) -> None:
        result = self.mosaic("run", "--nodes", self.nodes, "--tls-certificate", "member.pem", "--tls-key", "member.key",
                             "--tls-ca", "ours.pem", QUEENS, 6)
        self.assertEqual(result.stdout, "4\n")

    def test_a_file_that_cannot_be_used_is_named(self) -> None:
        for variable, file, cause in [
            ("MOSAIC_TLS_CA", "absent", "--tls-ca: cannot use 'absent': No such file or directory"),
            ("MOSAIC_TLS_CERTIFICATE", "member.key", "--tls-certificate: cannot use 'member.key': no start line"),
            ("MOSAIC_TLS_KEY", "outsider.key", "--tls-key: cannot use 'outsider.key': key values mismatch"),
        ]:
            with self.subTest(variable):
                node = self.start_node(0, **(self.showing("member") | {variable: file}))
                self.assertIn(cause, self.finish(node, status=2).stderr)
