"""UDP ports for flights that share the rig's computer."""

import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from hil.deploy.link.udp import LOOPBACK
from hil.errors import HilError

_OURS = range(20_000, 32_768)
"""Below those that Linux hands out by itself, so that none goes to a stranger in the meantime."""
_TRIES = 200
_CLAIMS = "\0rvc-hil-"  # Names that are no files.


@contextmanager
def free_port() -> Iterator[int]:
    """One that nothing listens on, and that no other rig is given until the context ends.

    The port itself has to stay free for the program, so the claim is on its name.
    """
    for port in random.SystemRandom().sample(_OURS, _TRIES):
        if claimed := claim(f"udp-{port}"):
            with claimed:
                if _is_free(port):
                    yield port
                    return
    raise HilError(f"no UDP port from {_OURS[0]} to {_OURS[-1]} is free. Use --jobs 1.")


def claim(name: str) -> socket.socket | None:
    """None if somebody has it. A claim is seen by all who share ports, and ends with its holder."""
    claimed = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    try:
        claimed.bind(_CLAIMS + name)
    except OSError:
        claimed.close()
        return None
    return claimed


def is_claimed(name: str) -> bool:
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe:
        return probe.connect_ex(_CLAIMS + name) == 0


def _is_free(port: int) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe, suppress(OSError):
        probe.bind((LOOPBACK, port))
        return True
    return False
