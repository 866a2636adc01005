"""The ports that processes on this computer have open."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_TABLES = {b"UDP": "udp", b"UDPv6": "udp6", b"TCP": "tcp", b"TCPv6": "tcp6"}


class Port(NamedTuple):
    protocol: str
    number: int
    """The far end's, for a TCP connection."""

    def __str__(self) -> str:
        return f"{self.protocol.upper()} port {self.number}"

    @property
    def may_be_the_kernels_choice(self) -> bool:
        low, high = map(int, Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split())
        return self.protocol == "udp" and low <= self.number <= high


def sockets_of(pids: Iterable[int]) -> frozenset[tuple[str, str]]:
    """The table in /proc/net and the inode of each, which are quicker to read than its port."""
    found = set()
    for pid in set(pids):
        with suppress(OSError), os.scandir(f"/proc/{pid}/fd") as descriptors:
            for descriptor in descriptors:
                with suppress(OSError):
                    if (name := os.readlink(descriptor.path)).startswith("socket:["):  # noqa: PTH115
                        kind = os.getxattr(descriptor.path, "system.sockprotoname")
                        found.add((_TABLES.get(kind.rstrip(b"\0"), ""), name[8:-1]))
    return frozenset(each for each in found if each[0])


def ports_of(sockets: frozenset[tuple[str, str]]) -> list[Port]:
    """It reads only the tables that it needs, as those of TCP take milliseconds."""
    ports = set()
    for table in {table for table, _ in sockets}:
        with suppress(OSError):
            for line in Path("/proc/net", table).read_text().splitlines()[1:]:
                if (table, (fields := line.split())[9]) in sockets:
                    near, far = (int(end.rpartition(":")[2], 16) for end in fields[1:3])
                    ports.add(Port(table[:3], far if far and "tcp" in table else near))
    return sorted(ports)
