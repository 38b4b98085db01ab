"""Hosts on a switch, made of network namespaces that no other process can see and that end with the test."""
import shutil
import subprocess
from pathlib import Path

from support.command import CommandTest, Word, read_line
from support.processes import DEADLINE_S

# It holds its namespaces for as long as its input is open.
HOLDER = ("sh", "-c", "echo ready && exec cat")


def address_of(host: int) -> str:
    return f"10.0.0.{host + 1}"


def entering(holder: int) -> list[Word]:
    return ["nsenter", "--target", holder, "--user", "--net", "--preserve-credentials"]


def with_names(test: CommandTest, hosts_file: Path) -> list[Word]:
    """The words that, after `Switch.on_host`, make a command take host names from this file alone."""
    sources = test.folder / "nsswitch.conf"
    if not sources.exists():
        test.write(sources.name, "hosts: files\n")
    mounting = 'mount --bind "$0" /etc/nsswitch.conf && mount --bind "$1" /etc/hosts && shift && exec "$@"'
    return ["unshare", "--mount", "sh", "-c", mounting, sources, hosts_file]


class Switch:
    def __init__(self, test: CommandTest, hosts: int) -> None:
        """Skips the test where namespaces, bridges or veth devices cannot be made."""
        self.test = test
        # An ordinary user's PATH may lack sbin.
        ip = shutil.which("ip") or shutil.which("ip", path="/usr/sbin:/sbin")
        if ip is None:
            test.skipTest("iproute2 is not installed")
        self.ip = ip
        isolating = ["unshare", "--user", "--map-root-user", "--net"]
        probe = subprocess.run([*isolating, ip, "-batch", "-"], input="link add type bridge\nlink add type veth\n",
                               capture_output=True, text=True, timeout=DEADLINE_S, check=False)
        if probe.returncode != 0:
            test.skipTest(f"cannot make a network of namespaces: {probe.stderr.strip()}")

        self.switch = self.hold(*isolating)
        self.configure(self.switch, "link add name switch up type bridge")
        self.hosts = [self.hold(*entering(self.switch), "unshare", "--net") for _ in range(hosts)]
        for host, holder in enumerate(self.hosts):
            self.configure(self.switch, f"link add name port{host} type veth peer name cable netns {holder}",
                           f"link set dev port{host} master switch up")
            self.configure(holder, f"address add {address_of(host)}/24 dev cable", "link set dev cable up",
                           "link set dev lo up")

    def hold(self, *isolating: Word) -> int:
        holder = self.test.spawn(*isolating, *HOLDER, stdin=subprocess.PIPE)
        self.test.assertEqual(read_line(holder), "ready")
        return holder.pid

    def configure(self, holder: int, *commands: str) -> None:
        process = self.test.spawn(*entering(holder), self.ip, "-batch", "-", stdin=subprocess.PIPE)
        self.test.finish(process, text_input="".join(f"{command}\n" for command in commands))

    def on_host(self, host: int) -> list[Word]:
        """The words that make a command run there."""
        return entering(self.hosts[host])

    def cut_off(self, host: int) -> None:
        """Its packets vanish, and nothing tells either side."""
        self.configure(self.switch, f"link set dev port{host} nomaster")

    def cut_between(self, *hosts: int) -> None:
        """These still reach all others."""
        self.configure(self.switch, *(f"link set dev port{host} type bridge_slave isolated on" for host in hosts))
