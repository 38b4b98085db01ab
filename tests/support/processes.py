"""Watches processes from outside. Every wait has a deadline, long enough that only a hang reaches it."""
import os
import select
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

DEADLINE_S = 120
T = TypeVar("T")


def wait_until(probe: Callable[[], T | None], what: str) -> T:
    """Returns the first true result of `probe`."""
    deadline = time.monotonic() + DEADLINE_S
    while not (result := probe()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {DEADLINE_S} s until {what}")
        time.sleep(0.01)
    return result


def is_running(pid: int) -> bool:
    """False for a zombie too: an orphan stays one where nothing reaps it."""
    try:
        status = Path(f"/proc/{pid}/stat").read_bytes()
    except (FileNotFoundError, ProcessLookupError):
        return False
    return status.rpartition(b")")[2].split()[0] not in (b"Z", b"X")


def send_signal(number: int, *pids: int) -> None:
    for pid in pids:
        os.kill(pid, number)


def read_until(descriptor: int, ending: bytes) -> bytes:
    """Reads through `ending` and no further."""
    deadline = time.monotonic() + DEADLINE_S
    received = b""
    while not received.endswith(ending):
        ready, _, _ = select.select([descriptor], [], [], max(0.0, deadline - time.monotonic()))
        if not ready or not (byte := os.read(descriptor, 1)):
            raise AssertionError(f"expected {ending!r}, but got only {received!r}")
        received += byte
    return received


def free_ports(count: int = 1) -> int:
    """The first of `count` consecutive free loopback ports, below those that the kernel hands out by itself."""
    lowest, span, attempts = 10000, 20000, 100
    for attempt in range(attempts):
        # Tests that run side by side have different process IDs, and so look in different places.
        first = lowest + (os.getpid() * 97 + attempt * count) % span
        with ExitStack() as sockets:
            try:
                for port in range(first, first + count):
                    sockets.enter_context(socket.socket()).bind(("127.0.0.1", port))
            except OSError:
                continue
        return first
    raise AssertionError(f"found no {count} free ports in a row")
