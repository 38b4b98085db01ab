"""Where nodes listen, and how they find each other: by IPv4, IPv6, names and advertised addresses."""
import os
import select
import socket
from contextlib import suppress
from pathlib import Path

from cluster.harness import SHORT_TIMEOUT, HandStartedTest
from cluster.inspection import context_switches, listening_addresses
from cluster.namespaces import Switch, address_of, with_names
from support.command import Process, Word
from support.processes import DEADLINE_S, wait_until


def listening_hosts(cluster: list[Process]) -> list[str]:
    return [host for node in cluster for host, _ in listening_addresses(node.pid)]


class OnLoopback(HandStartedTest):
    def test_a_coordinator_on_loopback_keeps_all_nodes_there(self) -> None:
        cluster = self.start_cluster()
        self.assertEqual(listening_hosts(cluster), ["127.0.0.1"] * self.nodes)
        self.assert_ends_well(cluster)

    def test_an_advertised_port_is_dialled_again_after_a_hang_up(self) -> None:
        gateway = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        gateway.settimeout(DEADLINE_S)
        cluster = [self.start_node(node, MOSAIC_TLS="always") for node in (0, 1)]
        cluster.append(self.start_node(2, MOSAIC_TLS="always", MOSAIC_ADVERTISE_PORT=gateway.getsockname()[1]))
        self.await_gate(cluster)
        self.open_gate()
        # As a node does to the oldest connection when stray clients flood it.
        gateway.accept()[0].close()
        (bound,) = listening_addresses(cluster[2].pid)
        with gateway.accept()[0] as near, socket.create_connection(bound, DEADLINE_S) as far, suppress(ConnectionError):
            while (ready := select.select([near, far], [], [], DEADLINE_S)[0]) and (passed := ready[0].recv(4096)):
                (far if ready[0] is near else near).sendall(passed)
        self.assert_ends_well(cluster)


class OnThreeHosts(HandStartedTest):
    """Each node has a host of its own unless `hosts` says otherwise, and takes names only from its file of `names`."""

    def setUp(self) -> None:
        super().setUp()
        self.switch = Switch(self, self.nodes)
        self.hosts = list(range(self.nodes))
        self.names = [self.write(f"hosts-{node}", "") for node in range(self.nodes)]
        self.coordinator = f"{address_of(0)}:{self.port}"

    def wrapper_for(self, node: int) -> list[Word]:
        return [*self.switch.on_host(self.hosts[node]), *with_names(self, self.names[node]),
                "env", f"MOSAIC_COORDINATOR={self.coordinator}"]

    def publish(self, node: int, address: str, name: str) -> None:
        with self.names[node].open("a", encoding="ascii") as names:
            names.write(f"{address} {name}\n")

    def await_retries(self, node: Process) -> None:
        """A node that cannot dial wakes up to try again, far more often than for heartbeats."""
        before = context_switches(node.pid)
        wait_until(lambda: node.poll() is not None or context_switches(node.pid) > before + 20, "the node has tried")

    def add_ipv6(self) -> None:
        if not Path("/proc/net/if_inet6").exists():
            self.skipTest("the kernel has no IPv6")
        for host, holder in enumerate(self.switch.hosts):
            self.switch.configure(holder, f"address add fd00:5::{host + 1}/64 dev cable nodad")

    def start_with_last_node(self, *, everywhere: dict[str, Word] | None = None, **variables: Word) -> list[Process]:
        cluster = [self.start_node(node, "all", **(everywhere or {}), **(variables if node == 2 else {}))
                   for node in range(self.nodes)]
        self.await_gate(cluster)
        return cluster

    def test_ipv4_needs_only_the_coordinator(self) -> None:
        cluster = self.start_cluster()
        self.assertEqual(listening_hosts(cluster[:1]), [address_of(0)])
        self.assert_ends_well(cluster)

    def test_ipv6(self) -> None:
        self.add_ipv6()
        self.coordinator = f"[fd00:5::1]:{self.port}"
        self.assert_ends_well(self.start_cluster())

    def test_ipv6_loopback(self) -> None:
        self.add_ipv6()
        self.hosts = [0] * self.nodes
        self.coordinator = f"[::1]:{self.port}"
        cluster = self.start_cluster()
        self.assertEqual(listening_hosts(cluster), ["::1"] * self.nodes)
        self.assert_ends_well(cluster)

    def test_a_coordinator_whose_name_comes_late_and_in_both_families(self) -> None:
        self.add_ipv6()
        self.coordinator = f"head.test:{self.port}"
        cluster = [self.start_node(node) for node in range(self.nodes)]
        for node, address in ((1, address_of(0)), (2, "fd00:5::1")):
            self.await_retries(cluster[node])
            self.publish(node, address, "head.test")
        self.await_gate(cluster)
        self.assert_ends_well(cluster)

    def test_a_node_beside_node_0_whose_name_means_loopback_there(self) -> None:
        self.hosts = [0, 1, 0]
        self.coordinator = f"head.test:{self.port}"
        for node, address in enumerate(("127.0.1.1", address_of(0), "127.0.1.1")):
            self.publish(node, address, "head.test")
        self.assert_ends_well(self.start_cluster())

    def test_an_address_that_drops_packets_gives_way_to_the_next(self) -> None:
        self.add_ipv6()
        self.coordinator = f"head.test:{self.port}"
        for node in (1, 2):
            self.switch.configure(self.switch.hosts[node],
                                  "neighbour add fd00:5::99 lladdr 02:00:00:00:00:99 dev cable",
                                  "neighbour add 10.0.0.99 lladdr 02:00:00:00:00:99 dev cable")
        # Whichever family the resolver prefers, one of the two nodes tries the silent address first.
        for node, address in ((1, "fd00:5::99"), (1, address_of(0)), (2, "10.0.0.99"), (2, "fd00:5::1")):
            self.publish(node, address, "head.test")
        self.assert_ends_well(self.start_cluster(RESOLV_MULTI="on"))

    def test_a_name_that_never_comes_is_named(self) -> None:
        self.coordinator = f"head.test:{self.port}"
        self.assertIn("node 1 cannot reach node 0: cannot resolve 'head.test'",
                      self.finish(self.start_node(1, MOSAIC_JOIN_TIMEOUT="1s"), status=3).stderr)

    def test_an_advertised_name_that_comes_late_for_another_address(self) -> None:
        self.switch.configure(self.switch.hosts[2], "address add 10.0.0.99/24 dev cable")
        cluster = self.start_with_last_node(MOSAIC_LISTEN_HOST="10.0.0.99", MOSAIC_ADVERTISE_HOST="two.test")
        self.open_gate()
        self.await_retries(cluster[1])
        self.publish(1, "10.0.0.99", "two.test")
        self.assert_ends_well(cluster)

    def test_a_route_that_comes_back_in_time(self) -> None:
        cluster = self.start_cluster()
        self.switch.configure(self.switch.hosts[1], f"route add unreachable {address_of(2)}")
        self.open_gate()
        self.await_retries(cluster[1])
        self.switch.configure(self.switch.hosts[1], f"route delete unreachable {address_of(2)}")
        self.assert_ends_well(cluster)

    def test_one_silent_and_one_refusing_address_do_not_show_a_node_to_be_gone(self) -> None:
        self.switch.configure(self.switch.hosts[1], "neighbour add 10.0.0.99 lladdr 02:00:00:00:00:99 dev cable")
        for address in ("10.0.0.99", address_of(0)):
            self.publish(1, address, "two.test")
        cluster = self.start_with_last_node(everywhere={"MOSAIC_NODE_TIMEOUT": "3s", "RESOLV_MULTI": "on"},
                                            MOSAIC_ADVERTISE_HOST="two.test")
        self.open_gate()
        self.assertIn("node 1 lost node 2: it did not answer a dial for 3s",
                      "".join(self.finish(node, status=3).stderr for node in cluster))

    def test_a_lookup_that_hangs_stops_neither_heartbeats_nor_the_end(self) -> None:
        self.names[1] = self.folder / "never written"
        os.mkfifo(self.names[1])
        cluster = self.start_with_last_node(everywhere={"MOSAIC_NODE_TIMEOUT": SHORT_TIMEOUT},
                                            MOSAIC_ADVERTISE_HOST="two.test")
        self.open_gate()
        self.assertEqual("".join(self.finish(node, status=3).stderr for node in cluster),
                         f"mosaic: node 1 lost node 2: it did not answer a dial for {SHORT_TIMEOUT}\n")
