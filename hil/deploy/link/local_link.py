"""Opens a link whose two ends are both on the rig's own computer."""

from contextlib import AbstractContextManager

from hil.config.board import BoardSpec
from hil.deploy.link.serial import SerialLink, open_pty
from hil.deploy.link.udp import UdpLink, open_udp


def open_local_link(
    spec: BoardSpec, listen_port: int | None = None
) -> AbstractContextManager[UdpLink | SerialLink]:
    if spec.link == "serial":
        return open_pty(spec.name, spec.baud)
    return open_udp(spec.name, listen_port=listen_port)
