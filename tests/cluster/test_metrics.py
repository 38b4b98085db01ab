"""/metrics and --stats."""
import socket
from contextlib import closing
from http.client import HTTPConnection

from cluster.harness import GUESTS_PER_ROUND, SUBJECT, ClusterTest
from support.command import Process
from support.metrics import parse_samples, total
from support.processes import DEADLINE_S, free_ports

NODES = 3
REQUIRED_SERIES = (
    "mosaic_actors_live", "mosaic_streams_live", "mosaic_proxies_live", "mosaic_actors_created_total",
    'mosaic_actors_reclaimed_total{by="count"}', 'mosaic_actors_reclaimed_total{by="trace"}',
    'mosaic_messages_total{route="local"}', 'mosaic_messages_total{route="remote"}',
    "mosaic_weight_exported_total", "mosaic_weight_returned_total", "mosaic_weight_exhausted_total",
    "mosaic_nodes", "mosaic_queue_depth", 'mosaic_class_actors_live{class="Main"}', 'mosaic_class_bytes{class="Main"}',
    "mosaic_slot_bytes", "mosaic_gc_copied_bytes_total",
    'mosaic_gc_collections_total{kind="copy"}', 'mosaic_gc_collections_total{kind="trace"}',
    'mosaic_gc_pause_seconds_count{phase="copy"}', 'mosaic_gc_pause_seconds_sum{phase="trace"}',
    "mosaic_gc_cluster_trace_pause_cpu_seconds_count",
)


def scrape(port: int) -> str:
    with closing(HTTPConnection("127.0.0.1", port, timeout=DEADLINE_S)) as connection:
        connection.request("GET", "/metrics")
        return connection.getresponse().read().decode()


class Metrics(ClusterTest):
    def start_serving(self, nodes: int, rounds: int = 1) -> tuple[Process, int]:
        """Returns when every node is inside a method that lasts until the first gate opens."""
        port = free_ports(nodes)
        run = self.start("run", "--nodes", nodes, "--metrics-port", port, SUBJECT, "all", rounds)
        self.await_round(run, nodes)
        return run, port

    def assert_complete(self, text: str, nodes: set[int]) -> None:
        # prometheus-cpp adds series about its own server.
        samples = [sample for sample in parse_samples(text) if not sample.name.startswith("exposer_")]
        self.assertEqual({sample.labels.get("node") for sample in samples}, set(map(str, nodes)))
        for node in nodes:
            own = "\n".join(line for line in text.splitlines() if f'node="{node}"' in line)
            for series in REQUIRED_SERIES:
                self.assertGreaterEqual(total(own, series), 0)
            bounds = {float(sample.labels["le"]) for sample in parse_samples(own)
                      if sample.name == "mosaic_gc_pause_seconds_bucket"}
            self.assertLessEqual({0.0001, 0.001}, bounds)
        with self.write("checked", text).open(encoding="utf-8") as checked:
            verdict = self.finish(self.spawn("promtool", "check", "metrics", stdin=checked))
        self.assertEqual(verdict.stdout + verdict.stderr, "")

    def test_every_node_serves_every_metric_during_a_long_method(self) -> None:
        run, port = self.start_serving(NODES)
        for node in range(NODES):
            self.assert_complete(scrape(port + node), {node})
        self.open_gate()
        self.finish(run)

    def test_values_are_current(self) -> None:
        for nodes in (1, NODES):
            with self.subTest(nodes=nodes):
                run, port = self.start_serving(nodes, rounds=2)
                self.assert_counts_guests(port, nodes, GUESTS_PER_ROUND)
                self.open_gate(1)
                self.await_round(run, nodes)
                self.assert_counts_guests(port, nodes, 2 * GUESTS_PER_ROUND)
                self.open_gate(2)
                self.finish(run)
                for gate in self.folder.glob("gate-*"):
                    gate.unlink()

    def assert_counts_guests(self, port: int, nodes: int, guests: int) -> None:
        for node in range(nodes):
            text = scrape(port + node)
            resident_and_main = 2 if node == 0 else 1
            self.assertEqual(total(text, "mosaic_actors_live"), guests + resident_and_main)
            self.assertEqual(total(text, "mosaic_actors_created_total"), guests + resident_and_main)
            self.assertEqual(total(text, "mosaic_class_actors_live"), guests + resident_and_main)
            self.assertEqual(total(text, 'mosaic_class_actors_live{class="Guest"}'), guests)
            # A header, and the least block.
            self.assertEqual(total(text, 'mosaic_class_bytes{class="Guest"}'), guests * (32 + 16))
            self.assertEqual(total(text, "mosaic_nodes"), nodes)

    def test_stats_has_every_metric_of_every_node(self) -> None:
        self.open_gate()
        self.mosaic("run", "--nodes", NODES, "--stats", "stats", SUBJECT, "all")
        text = (self.folder / "stats").read_text(encoding="utf-8")
        self.assert_complete(text, set(range(NODES)))
        actors = NODES * (GUESTS_PER_ROUND + 1) + 1
        self.assertEqual(total(text, "mosaic_actors_created_total"), actors)
        self.assertEqual(total(text, "mosaic_actors_reclaimed_total"), actors)
        self.assertEqual(total(text, "mosaic_class_actors_live"), 0)
        # The last few items may come after the end.
        for family in ("mosaic_link_items_total", "mosaic_link_bytes_total"):
            sent = total(text, f'{family}{{node="1",peer="0",direction="sent"}}')
            received = total(text, f'{family}{{node="0",peer="1",direction="received"}}')
            self.assertTrue(0 < sent / 2 < received <= sent, (family, sent, received))

    def test_a_port_in_use_is_named(self) -> None:
        for nodes in (1, NODES):
            port = free_ports(nodes)
            taken = port + nodes - 1
            with self.subTest(nodes=nodes), socket.create_server(("127.0.0.1", taken)):
                result = self.mosaic("run", "--nodes", nodes, "--metrics-port", port, SUBJECT, "all", status=3)
                self.assertIn(f"cannot serve metrics on 127.0.0.1:{taken}: the port is in use", result.stderr)

    def test_a_bad_stats_path_is_named_before_the_program_runs(self) -> None:
        for nodes in (1, NODES):
            with self.subTest(nodes=nodes):
                result = self.mosaic("run", "--nodes", nodes, "--stats", "absent/stats", SUBJECT, "all", status=2)
                self.assertRegex(result.stderr, "--stats.*absent/stats.*No such file or directory")
                self.assertEqual(result.stdout, "")
