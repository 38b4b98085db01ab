"""Each node has a host of its own, on a network that the test can cut."""
from cluster.harness import SHORT_TIMEOUT, SURVIVOR, HandStartedTest, read_error_line
from cluster.namespaces import Switch, address_of
from support.command import Process, Word


class NetworkTest(HandStartedTest):
    nodes = 4

    def setUp(self) -> None:
        super().setUp()
        self.switch = Switch(self, self.nodes)

    def wrapper_for(self, node: int) -> list[Word]:
        return [*self.switch.on_host(node), "env", f"MOSAIC_COORDINATOR={address_of(0)}:{self.port}",
                f"MOSAIC_LISTEN_HOST={address_of(node)}"]


class Encryption(NetworkTest):
    def assert_admits_only(self, cluster_mode: str, other_mode: str, cause: str) -> None:
        cluster = self.start_cluster("watch", source=SURVIVOR, MOSAIC_TLS=cluster_mode)
        stranger = self.start_node(1, source=SURVIVOR, MOSAIC_TLS=other_mode)
        self.assertIn(cause, self.finish(stranger, status=3).stderr)
        self.assertRegex(read_error_line(cluster[0]), f"refused a connection from {address_of(1)}: .*{cause}")

    def test_links_between_hosts_use_tls_by_default(self) -> None:
        self.assert_admits_only("", "insecure-plaintext", "dials uses plaintext, and the other expects TLS")

    def test_plaintext_needs_the_consent_of_both_ends(self) -> None:
        self.assert_admits_only("insecure-plaintext", "", "dials uses TLS, and the other expects plaintext")


class Partitions(NetworkTest):
    def start_watching(self, on_node_loss: str) -> list[Process]:
        return self.start_cluster("watch", source=SURVIVOR, MOSAIC_ON_NODE_LOSS=on_node_loss,
                                  MOSAIC_NODE_TIMEOUT=SHORT_TIMEOUT)

    def test_a_node_that_is_cut_off_exits_and_the_rest_go_on(self) -> None:
        cluster = self.start_watching("continue")
        self.switch.cut_off(2)
        self.assertIn("node 2 lost node 0: it was silent", self.finish(cluster.pop(2), status=3).stderr)
        self.assertEqual("".join(self.finish(node).stdout for node in cluster), "down 2\n3 nodes still talk\n")

    def test_a_cut_between_two_nodes_expels_one_of_them(self) -> None:
        cluster = self.start_watching("continue")
        self.switch.cut_between(1, 2)
        result = self.finish(cluster[0])
        self.assertRegex(result.stdout, "^down [12]\n3 nodes still talk\n$")
        expelled = int(result.stdout.split()[1])
        cause = f"node {3 - expelled} lost node {expelled}: it was silent for {SHORT_TIMEOUT}"
        self.assertEqual(result.stderr, f"mosaic: {cause}; the program goes on without node {expelled}\n")
        self.assertEqual(self.finish(cluster.pop(expelled), status=3).stderr,
                         f"mosaic: node {expelled} was expelled: {cause}\n")
        for node in cluster[1:]:
            self.finish(node)

    def test_a_cut_between_two_nodes_aborts_all(self) -> None:
        cluster = self.start_watching("abort")
        self.switch.cut_between(1, 2)
        errors = "".join(self.finish(node, status=3).stderr for node in cluster)
        self.assertRegex(errors, f"^mosaic: node [12] lost node [12]: it was silent for {SHORT_TIMEOUT}\n$")
