"""Opens the rig's end of the link to an `ssh` board, as its bench file describes it."""

import socket
from collections.abc import Collection
from contextlib import AbstractContextManager

from hil.deploy.link.radio import UdpRadio, open_radio
from hil.deploy.link.serial import SerialLink, open_serial
from hil.deploy.link.udp import UdpLink, address_towards, open_udp
from hil.deploy.ssh.login import Login
from hil.errors import BoardError

BoardLink = UdpLink | SerialLink


def open_board_link(
    login: Login, listen_port: int | None = None
) -> AbstractContextManager[BoardLink]:
    spec = login.spec
    if spec.link == "serial":
        return open_serial(spec.name, str(spec.rig_port), str(spec.board_port), spec.baud)
    own, peer = udp_addresses(login)
    return open_udp(spec.name, own, spec.udp_port or 0, [peer], listen_port)


def open_board_radio(
    login: Login, placeholders: Collection[str]
) -> AbstractContextManager[UdpRadio]:
    spec = login.spec
    try:
        own, peer = udp_addresses(login)
    except BoardError:
        if "radio" not in placeholders:
            raise
        return open_radio(spec.name, placeholders)  # The flight deals with its missing hello.
    return open_radio(spec.name, placeholders, own, spec.radio_port or 0, peer)


def udp_addresses(login: Login) -> tuple[str, str]:
    """The rig's and the board's."""
    spec = login.spec
    try:
        peer = str(socket.getaddrinfo(spec.board_address or login.address, None)[0][4][0])
        return spec.rig_address or address_towards(peer), peer
    except OSError as error:
        raise BoardError(
            f'board "{spec.name}": the rig has no UDP route to it ({error.strerror}). Run the rig '
            "on the boards' network, or set board_address and rig_address."
        ) from None
