"""--discovery-file and deploy/monitoring, with a real Prometheus server."""
import json
import math
import re
import shutil
import signal
import subprocess
import unittest
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode

from cluster.observing import OBSERVED, ObservingTest
from support.command import ROOT, SANITIZED
from support.processes import DEADLINE_S, free_ports, wait_until

MONITORING = ROOT / "deploy/monitoring"
NODES = 3
Series = tuple[dict[str, str], float]


class DiscoveryFile(ObservingTest):
    def test_lists_the_nodes_until_the_run_ends_in_any_way(self) -> None:
        path = self.folder / "the \"targets\".json"
        for ending in (None, signal.SIGTERM, signal.SIGKILL):
            with self.subTest(ending=ending):
                port = free_ports(2)
                run, _ = self.start_observed(2, "still", "--metrics-port", port, "--discovery-file", path)
                self.assertEqual(json.loads(path.read_text(encoding="utf-8")),
                                 [{"targets": [f"127.0.0.1:{port + node}"], "labels": {"node": str(node)}}
                                  for node in range(2)])
                if ending is None:
                    rival = self.mosaic("run", "--metrics-port", port, "--discovery-file", path, OBSERVED, status=2)
                    self.assertIn("belongs to a run that has not ended", rival.stderr)
                    self.end_observed(run)
                else:
                    run.send_signal(ending)
                    self.finish(run, -ending)
                    wait_until(lambda: not path.exists(), "the file is gone")
                self.assertEqual(list(self.folder.iterdir()), [])

    def test_mistakes_are_named(self) -> None:
        for words, cause in [(["--discovery-file", "t.json"], "--discovery-file needs --metrics-port"),
                             (["--metrics-port", "1", "--discovery-file", "absent/t.json"], "No such file"),
                             (["--metrics-port", "1", "--discovery-file", "."], "'.' is not a regular file")]:
            self.assertIn(cause, self.mosaic("run", *words, OBSERVED, status=2).stderr)


@unittest.skipIf(SANITIZED, "it is Prometheus that does the work")
class Prometheus(ObservingTest):
    def query(self, expression: str) -> list[Series]:
        """Nothing while the server is starting."""
        try:
            with closing(HTTPConnection("127.0.0.1", self.port, timeout=DEADLINE_S)) as connection:
                connection.request("GET", "/api/v1/query?" + urlencode({"query": expression}))
                response = connection.getresponse()
                body = response.read()
        except ConnectionError:
            return []
        if response.status == 503:
            return []
        self.assertEqual(response.status, 200, f"{expression}: {body!r}")
        return [(each["metric"], float(each["value"][1])) for each in json.loads(body)["data"]["result"]]

    def by_label(self, expression: str, label: str) -> dict[str, float]:
        return {labels[label]: value for labels, value in self.query(expression)}

    def test_the_alerts_fire_when_they_should(self) -> None:
        self.assertIn("SUCCESS", self.finish(self.spawn("promtool", "test", "rules", MONITORING / "alerts_test.yml")).stdout)

    def test_scrapes_a_cluster_through_its_discovery_file(self) -> None:
        first_port = free_ports(NODES + 1)
        self.port = first_port + NODES
        shutil.copy(MONITORING / "alerts.yml", self.folder)
        # Only the pace differs from what users get.
        configuration = (MONITORING / "prometheus.yml").read_text(encoding="utf-8")
        self.write("prometheus.yml", configuration.replace("scrape_interval: 5s", "scrape_interval: 500ms"))
        (self.folder / "targets").mkdir()
        run, _ = self.start_observed(NODES, "busy", "--metrics-port", first_port, "--discovery-file", "targets/shop.json")
        self.spawn("prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data",
                   f"--web.listen-address=127.0.0.1:{self.port}", stderr=subprocess.DEVNULL)

        every_node = {str(node): 1.0 for node in range(NODES)}
        wait_until(lambda: self.by_label('sum_over_time(up{cluster="shop"}[2m]) > bool 1', "node") == every_node,
                   "every node has been scraped twice")
        self.assertEqual(self.by_label('last_over_time(mosaic_class_actors_live{class="Session"}[2m])', "node"),
                         dict.fromkeys(every_node, 100.0))
        self.assertEqual(self.by_label('last_over_time(mosaic_class_actors_live{class="Größe"}[2m]) > 0', "node"), {"2": 1.0})
        self.check_dashboard()
        self.check_alerts_have_their_series()

        self.end_observed(run)
        wait_until(lambda: not self.query("up"), "the targets are gone")

    def check_dashboard(self) -> None:
        dashboard = json.loads((MONITORING / "grafana-dashboard.json").read_text(encoding="utf-8"))
        [(metric, label)] = [match.groups() for variable in dashboard["templating"]["list"]
                             if (match := re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]))]
        self.assertEqual(wait_until(lambda: self.by_label(metric, label), "clusters are listed"), {"shop": NODES})
        queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
        self.assertGreaterEqual(len(queries), len(dashboard["panels"]))
        for query in queries:
            filled = query.replace("$cluster", "shop").replace("$__rate_interval", "1m")
            wait_until(lambda: any(math.isfinite(value) for _, value in self.query(filled)), f"{filled} has data")

    def check_alerts_have_their_series(self) -> None:
        """promtool's series are made up, so they would not notice a wrong name or label."""
        selectors = set(re.findall(r"\b(?:mosaic_\w+|up(?=\{))(?:\{.*?\})?", (MONITORING / "alerts.yml").read_text(encoding="utf-8")))
        self.assertIn('mosaic_gc_pause_seconds_bucket{le="0.1"}', selectors)
        for selector in selectors:
            wait_until(lambda: self.query(selector), f"{selector} has data")
