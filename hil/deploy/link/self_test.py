"""Tests a board's link without a controller, to tell a bad link from a bad controller."""

import secrets
import select
import time
from collections.abc import Callable
from contextlib import closing

from hil.deploy.interfaces import Link
from hil.deploy.link.board_link import BoardLink, open_board_link
from hil.deploy.link.serial import SerialLink
from hil.deploy.shell import script
from hil.deploy.ssh.connection import ANSWER_S
from hil.deploy.ssh.login import Login
from hil.deploy.ssh.remote_script import RemoteScript
from hil.errors import BoardError

_HEARTBEAT_GAP_S = 1.2
_GREETING_S = 2.0
_PROBE_S = 0.25
_MAX_LOST = 6  # A link that only loses some is not dead.


def expect_silence(login: Login, link: BoardLink) -> None:
    """Before a launch nobody should be talking. A new UDP port needs no such check."""
    if login.spec.link == "udp" and login.spec.udp_port is None:
        return
    from pymavlink.dialects.v20 import common

    parser = common.MAVLink(None)
    parser.robust_parsing = True
    for message in parser.parse_buffer(listen(link, _HEARTBEAT_GAP_S)) or []:
        if message.get_msgId() in common.mavlink_map:
            raise BoardError(
                f'board "{login.spec.name}": system {message.get_srcSystem()} is already talking '
                "on its link, before any launch. End that stale controller or MAVLink router. If "
                "there is none, two boards' cables may be swapped."
            )


def confirm_link(login: Login, link: BoardLink, controller_pid: str) -> None:
    """Raises BoardError if a controller's link fails without the controller, too."""
    link.receive()
    if isinstance(link, SerialLink) or not link.has_peer:
        round_trips(login, link, 1, controller_pid)
    elif login.spec.udp_port is None:  # The socket in use takes only the controller's datagrams.
        with open_board_link(login) as second:
            round_trips(login, second, 1)


def round_trips(login: Login, link: BoardLink, count: int, pause_pid: str = "") -> list[float]:
    """Seconds there and back, with the board's shell at the far end. Empty if that cannot be."""
    spec, greeting = login.spec, secrets.token_hex(4)
    kind, _, rest = link.far_end.partition(":")
    place, _, number = rest.rpartition(":")
    command = script(
        "echo", "serial" if kind == "serial" else "udp", place, number, greeting, pause_pid
    )
    with closing(RemoteScript(login.connection, command, "the rig tested its link")) as echo:
        try:
            echo.wait_for("ready", "cannot-open", seconds=ANSWER_S)
            if "no-port" in echo.said:
                raise BoardError(
                    f'board "{spec.name}": {place} is missing on it, or closed to the user. Enable '
                    "the UART or correct board_port, and add the user to the group dialout."
                )
            if "ready" not in echo.said:
                return []
            if not _hears(link, greeting.encode(), _GREETING_S):
                raise BoardError(f'board "{spec.name}": {_nothing_arrives(login, link)}')
            if not (times := _time(link, count)):
                raise BoardError(f'board "{spec.name}": {_nothing_returns(login, link)}')
            return times
        finally:
            echo.stop()


def _time(link: BoardLink, count: int) -> list[float]:
    times: list[float] = []
    lost = 0
    while len(times) < count and lost < _MAX_LOST:
        word, started = secrets.token_hex(4).encode(), time.perf_counter()
        link.send(word)
        if _hears(link, word, _PROBE_S):
            times.append(time.perf_counter() - started)
        else:
            lost += 1
    return times


def _hears(link: BoardLink, word: bytes, seconds: float) -> bool:
    return word in listen(link, seconds, lambda heard: word in heard)


def _nothing_arrives(login: Login, link: BoardLink) -> str:
    spec = login.spec
    if isinstance(link, SerialLink):
        return (
            f"what it writes to {spec.board_port} does not reach {spec.rig_port}. Check that the "
            "cable is in, that TX goes to RX, and that two boards' cables are not swapped."
        )
    if link.refused_address:
        return (
            f"UDP arrives from {link.refused_address}, which is not its known address. If that is "
            "the board, set board_address."
        )
    return (
        f"its datagrams do not reach the rig at {link.far_end}. Set udp_port and open that in the "
        "rig's firewall, or set rig_address."
    )


def _nothing_returns(login: Login, link: BoardLink) -> str:
    if isinstance(link, SerialLink):
        return (
            f"the rig hears it, but it does not hear the rig on {login.spec.board_port}. Check the "
            "wire to its RX pin, and that nothing else on it reads the port."
        )
    return "the rig hears it, but it does not hear the rig's datagrams. Check its firewall."


def listen(link: Link, seconds: float, enough: Callable[[bytes], bool] = lambda _: False) -> bytes:
    heard, deadline = b"", time.monotonic() + seconds
    waiting = select.poll()
    waiting.register(link.fileno(), select.POLLIN)
    while not enough(heard) and (left := deadline - time.monotonic()) > 0:
        if waiting.poll(left * 1000):
            heard = (heard + link.receive())[-65_536:]
    return heard
