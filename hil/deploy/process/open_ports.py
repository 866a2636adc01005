"""The ports that processes on this computer have open."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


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


def sockets_of(pids: Iterable[int]) -> frozenset[str]:
    """Their inodes, which are quicker to read than their ports."""
    found = set()
    for pid in set(pids):
        with suppress(OSError), os.scandir(f"/proc/{pid}/fd") as descriptors:
            for descriptor in descriptors:
                with suppress(OSError):
                    found.add(os.readlink(descriptor.path))  # noqa: PTH115
    return frozenset(name[8:-1] for name in found if name.startswith("socket:["))


def ports_of(sockets: frozenset[str]) -> list[Port]:
    ports = set()
    for table in ("udp", "udp6", "tcp", "tcp6"):
        with suppress(OSError):
            for line in Path("/proc/net", table).read_text().splitlines()[1:]:
                if (fields := line.split())[9] in sockets:
                    near, far = (int(end.rpartition(":")[2], 16) for end in fields[1:3])
                    ports.add(Port(table[:3], far if far and "tcp" in table else near))
    return sorted(ports)
