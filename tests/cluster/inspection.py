"""What /proc says about a process that a test started."""
import os
import re
import sys
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path

LISTENING = "0A"


def listening_addresses(pid: int) -> list[tuple[str, int]]:
    descriptors = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            descriptors.add(os.readlink(descriptor))
    addresses = set()
    for table in Path(f"/proc/{pid}/net").glob("tcp*"):
        for line in table.read_text(encoding="ascii").splitlines()[1:]:
            _, local, _, state, *_, inode = line.split()[:10]
            if state == LISTENING and f"socket:[{inode}]" in descriptors:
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
