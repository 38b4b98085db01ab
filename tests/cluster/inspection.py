"""What /proc says about a process that a test started."""
import os
import re
import sys
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path

LISTENING = "0A"


def socket_inodes(pid: int) -> set[str]:
    inodes = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            inodes.update(re.findall(r"^socket:\[(\d+)]", os.readlink(descriptor)))
    return inodes


def abstract_sockets(pid: int) -> set[str]:
    """The names that it has bound, as Python spells them."""
    inodes = socket_inodes(pid)
    rows = map(str.split, Path(f"/proc/{pid}/net/unix").read_text(encoding="latin-1").splitlines()[1:])
    return {"\0" + row[7][1:] for row in rows if row[6] in inodes and len(row) > 7 and row[7].startswith("@")}


def threads_of(pid: int) -> int:
    return len(list(Path(f"/proc/{pid}/task").iterdir()))


def listening_addresses(pid: int) -> list[tuple[str, int]]:
    inodes = socket_inodes(pid)
    addresses = set()
    for table in Path(f"/proc/{pid}/net").glob("tcp*"):
        for line in table.read_text(encoding="ascii").splitlines()[1:]:
            _, local, _, state, *_, inode = line.split()[:10]
            if state == LISTENING and inode in inodes:
                host, port = local.split(":")
                packed = b"".join(int(word, 16).to_bytes(4, sys.byteorder) for word in re.findall(".{8}", host))
                addresses.add((str(ip_address(packed)), int(port, 16)))
    return sorted(addresses)


def context_switches(pid: int) -> int:
    """Of all its threads, voluntary or not."""
    statuses = "".join(path.read_text(encoding="utf-8") for path in Path(f"/proc/{pid}/task").glob("*/status"))
    return sum(map(int, re.findall(r"voluntary_ctxt_switches:\s*(\d+)", statuses)))


def processor_seconds(pid: int) -> float:
    """Of all its threads. Unlike the figures in `stat`, these are not rounded to clock ticks."""
    return sum(int(path.read_bytes().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def is_asleep(pid: int) -> bool:
    """Whether all its threads are blocked. One that spins on a core of its own makes no context switch."""
    return all(path.read_bytes().rpartition(b")")[2].split()[0] == b"S"
               for path in Path(f"/proc/{pid}/task").glob("*/stat"))


def shared_links(pid: int) -> int:
    return Path(f"/proc/{pid}/maps").read_text(encoding="utf-8").count("/memfd:mosaic-link")


def tcp_connections(pid: int) -> int:
    inodes = socket_inodes(pid)
    rows = [line.split() for table in Path(f"/proc/{pid}/net").glob("tcp*")
            for line in table.read_text(encoding="ascii").splitlines()[1:]]
    return len({row[9] for row in rows if row[3] != LISTENING and row[9] in inodes})
