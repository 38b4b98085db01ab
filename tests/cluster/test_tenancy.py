"""A node shares its process with the program's own code, and its host with others."""
import socket
import subprocess
import unittest
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

from cluster.harness import SHORT_TIMEOUT, TENANT, HandStartedTest
from support.command import DEFAULT_SIGNALS, SANITIZED, Process, Result, Word, read_line
from support.metrics import total
from support.processes import DEADLINE_S, free_ports

# Lookups of these names wait until three of them are under way at once.
GATHERING_RESOLVER = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <netdb.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>
static atomic_int begun;
int getaddrinfo(const char* name, const char* service, const struct addrinfo* hints, struct addrinfo** found) {
    if (name != NULL && strcmp(name, "gathered.test") == 0) {
        for (++begun; begun < 3;) usleep(1000);
        name = "127.0.0.1";
    }
    return ((__typeof__(getaddrinfo)*)dlsym(RTLD_NEXT, "getaddrinfo"))(name, service, hints, found);
}
"""
# Says whether OpenSSL was told, before anything else, to leave the process's exit alone.
OPENSSL_WATCHER = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <openssl/crypto.h>
#include <stdio.h>
static int calls;
int OPENSSL_init_crypto(uint64_t options, const OPENSSL_INIT_SETTINGS* settings) {
    if (calls++ == 0) puts(options & OPENSSL_INIT_NO_ATEXIT ? "no exit handler" : "exit handler");
    return ((__typeof__(OPENSSL_init_crypto)*)dlsym(RTLD_NEXT, "OPENSSL_init_crypto"))(options, settings);
}
"""


class TenantTest(HandStartedTest):
    def run_tenant(self, nodes: int, *words: Word, options: tuple[Word, ...] = (), status: int = 0) -> Result:
        return self.mosaic("run", "--nodes", nodes, *options, self.built(TENANT), *words, status=status)

    def preload(self, source: str) -> Path:
        self.write("shim.c", source)
        self.finish(self.spawn("cc", "-shared", "-fPIC", "shim.c", "-o", "shim.so"))
        return self.folder / "shim.so"


class MetricsServer(TenantTest):
    def serve(self, mode: str, host: str = "127.0.0.1") -> Process:
        self.host, self.metrics_port = host, free_ports()
        return self.spawn(*DEFAULT_SIGNALS, self.built(TENANT), mode,
                          variables={"MOSAIC_METRICS_PORT": self.metrics_port, "MOSAIC_METRICS_HOST": host})

    def connect(self) -> socket.socket:
        return self.enterContext(socket.create_connection((self.host, self.metrics_port), DEADLINE_S))

    def status_of(self, request: bytes) -> int:
        client = self.connect()
        client.sendall(request)
        return int(client.makefile("rb").readline().split()[1])

    def assert_serves(self) -> None:
        with closing(HTTPConnection(self.host, self.metrics_port, timeout=DEADLINE_S)) as connection:
            pages = []
            for _ in range(2):
                connection.request("GET", "/metrics")
                pages.append(connection.getresponse().read().decode())
        self.assertEqual(total(pages[1], "mosaic_nodes"), 1)
        for series, growth in (("exposer_scrapes_total", 1), ("exposer_request_latencies_count", 1),
                               ("exposer_transferred_bytes_total", len(pages[0]))):
            self.assertEqual(total(pages[1], series) - total(pages[0], series), growth)

    def test_idle_and_bad_clients_do_not_keep_out_a_scrape(self) -> None:
        self.assertEqual(read_line(self.serve("wait")), "ready")
        idle = [self.connect() for _ in range(100)]
        self.assert_serves()
        self.assertEqual(idle[0].recv(1), b"")
        for request, status in [(b"GET /metrics?a=b HTTP/1.0\r\n\r\n", 200), (b"HEAD /metrics HTTP/1.1\r\n\r\n", 200),
                                (b"GET /metrics HTTP/1.0\n\n", 200), (b"GET http://node/metrics HTTP/1.1\r\n\r\n", 200),
                                (b"GET / HTTP/1.1\r\n\r\n", 404), (b"POST /metrics HTTP/1.1\r\n\r\n", 405),
                                (b"\x16\x03 nonsense\r\n\r\n", 400), (b"\r\n\r\n", 400),
                                (b"GET /metrics HTTP/1.1\r\nA: " + b"a" * 16_000 + b"\r\n\r\n", 200),
                                (b"GET /metrics HTTP/1.1\r\nA: " + b"a" * 17_000 + b"\r\n\r\n", 431)]:
            self.assertEqual(self.status_of(request), status, request[:30])
        self.assert_serves()

    def test_on_ipv6_loopback(self) -> None:
        try:
            socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        except OSError:
            self.skipTest("loopback has no IPv6")
        self.assertEqual(read_line(self.serve("wait", "::1")), "ready")
        self.assert_serves()

    def test_signals_are_as_without_it(self) -> None:
        self.assertEqual(self.finish(self.serve("signal")).stdout, "signal true\n")
        chatter = self.serve("chatter")
        assert chatter.stdout is not None
        chatter.stdout.close()
        self.assertEqual(chatter.wait(DEADLINE_S), -13)


class OwnCode(TenantTest):
    def test_another_configuration_of_asio(self) -> None:
        self.assertEqual(self.run_tenant(2, "asio", options=("--metrics-port", free_ports(2))).stdout, "rang\n")

    def test_a_child_is_a_lone_node_and_inherits_nothing(self) -> None:
        for nodes in (1, 3):
            options = ("--metrics-port", free_ports(nodes), "--stats", "stats")
            self.assertEqual(self.run_tenant(nodes, "parent", options=options).stdout, "0 of 1, with 0 inherited\n")

    def test_a_thread_that_reads_standard_input_does_not_hold_up_the_end(self) -> None:
        for way in ("exit", "return"):
            run = self.spawn(self.built(TENANT), "reader", way, stdin=subprocess.PIPE)
            self.assertEqual(run.wait(DEADLINE_S), 0)
            self.assertEqual((self.folder / "unflushed").read_text(encoding="ascii"), "kept")
            (self.folder / "unflushed").unlink()

    @unittest.skipIf(SANITIZED, "a sanitizer must be the first library")
    def test_openssl_has_no_exit_handler(self) -> None:
        variables = {"LD_PRELOAD": self.preload(OPENSSL_WATCHER), "MOSAIC_TLS": "always"}
        self.nodes = 2
        cluster = [self.start_node(node, "none", source=TENANT, **variables) for node in range(2)]
        self.assertEqual([self.finish(node).stdout for node in cluster], ["no exit handler\n"] * 2)


@unittest.skipIf(SANITIZED, "a sanitizer has its own reports, and needs address space")
class LastWords(TenantTest):
    def test_a_crash_names_its_method(self) -> None:
        for nodes, mode, words in [(1, "recurse", "stack overflow in Tenant::recurse on node 0"),
                                   (2, "recurse", "stack overflow in Tenant::recurse on node 1"),
                                   (2, "null", "segmentation fault in Tenant::write_to_null on node 1"),
                                   (1, "destructor", "abort in Doomed::~Doomed on node 0")]:
            self.assertIn(f"mosaic: {words}\n", self.run_tenant(nodes, mode, status=3).stderr)

    def test_a_lack_of_memory(self) -> None:
        self.assertRegex(self.run_tenant(1, "chain", status=1).stderr, "mosaic: .*(out of memory|bad_alloc)")

    def test_a_lack_of_memory_in_a_burst_of_sends(self) -> None:
        self.nodes = 2
        stuck = self.start_node(1, "none", source=TENANT, MOSAIC_TRANSPORT="tcp")
        sender = self.start_node(0, "burst", source=TENANT, MOSAIC_TRANSPORT="tcp")
        self.assertRegex(self.finish(sender, 1).stderr, "mosaic: .*(out of memory|bad_alloc)")
        self.assertNotIn("closed the link", stuck.communicate(timeout=DEADLINE_S)[1])

    def test_output_that_cannot_be_written(self) -> None:
        with open("/dev/full", "wb") as full:
            run = self.spawn(self.built(TENANT), "limit", stdout=full)
        self.assertIn("cannot write the program's output: No space left on device", self.finish(run, 1).stderr)


class Links(TenantTest):
    def test_a_passing_lack_of_descriptors_at_either_end(self) -> None:
        for node in (1, 2):
            self.assertEqual(self.run_tenant(3, "hoard", node, 300).stdout, "linked\n")

    def test_a_lasting_one_is_named(self) -> None:
        for node in (1, 2):
            result = self.run_tenant(3, "hoard", node, 60_000, options=("--node-timeout", SHORT_TIMEOUT), status=3)
            self.assertIn("Too many open files", result.stderr)

    @unittest.skipIf(SANITIZED, "a sanitizer must be the first library")
    def test_names_are_resolved_side_by_side(self) -> None:
        self.nodes = 5
        resolver = self.preload(GATHERING_RESOLVER)
        cluster = [self.start_node(node, "fan", source=TENANT, LD_PRELOAD=resolver,
                                   MOSAIC_ADVERTISE_HOST="gathered.test" if node > 1 else "") for node in range(5)]
        self.assertEqual("".join(self.finish(node).stdout for node in cluster), "linked\n")

    def test_an_expelled_node_that_leaves_while_node_0_is_stopped_ends_nothing(self) -> None:
        result = self.run_tenant(3, "expel", options=("--on-node-loss", "continue", "--node-timeout", "2s"))
        self.assertEqual(result.stdout, "went on after: node 2 was lost\n")
