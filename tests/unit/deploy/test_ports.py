"""Free ports, and those that a process has open."""

import os
import socket
from contextlib import ExitStack

import pytest

from hil.deploy.link import ports
from hil.deploy.process.open_ports import Port, ports_of, sockets_of
from hil.errors import HilError


def test_a_port_that_is_claimed_or_in_use_is_not_given_out(monkeypatch):
    with ExitStack() as held:
        first, second = (held.enter_context(ports.free_port()) for _ in range(2))
        monkeypatch.setattr(ports, "_OURS", [first, second])
        monkeypatch.setattr(ports, "_TRIES", 2)
        with pytest.raises(HilError, match="is free"), ports.free_port():
            pass
    with socket.socket(type=socket.SOCK_DGRAM) as stranger:
        stranger.bind(("127.0.0.1", first))
        for _ in range(10):
            with ports.free_port() as port:
                assert port == second


def test_servers_and_udp_sockets_are_found():
    before = sockets_of([os.getpid()])
    with (
        socket.create_server(("127.0.0.1", 0)) as tcp,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        udp.bind(("127.0.0.1", 0))
        opened = [Port("tcp", tcp.getsockname()[1]), Port("udp", udp.getsockname()[1])]
        assert ports_of(sockets_of([os.getpid()]) - before) == opened
    assert [port.may_be_the_kernels_choice for port in opened] == [False, True]
