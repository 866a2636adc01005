"""The ports of a radio for a program with a protocol of its own."""

import select
import socket
from contextlib import ExitStack

import pytest

from hil.config.controller import load_controller
from hil.deploy.link.radio import open_radio
from hil.errors import InputError


@pytest.mark.parametrize("listens_at", ["radio_listen_port", "radio_shared_port"])
def test_many_on_one_machine_have_ports_of_their_own_and_need_no_hello(listens_at):
    with ExitStack() as held:
        pairs = []
        for _ in range(40):
            radio = held.enter_context(open_radio("a", ["radio_host", listens_at]))
            program = held.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            program.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            program.bind(("127.0.0.1", int(radio.placeholders[listens_at])))
            program.settimeout(10)
            pairs.append((radio, program))
        for number, (radio, _) in enumerate(pairs):
            radio.send([b"to %d" % number])
        for number, (radio, program) in enumerate(pairs):
            assert program.recv(100) == b"to %d" % number
            told = radio.placeholders
            program.sendto(b"from %d" % number, (told["radio_host"], int(told["radio_port"])))
            assert select.select([radio], [], [], 10)[0]
            assert radio.receive() == [b"from %d" % number]


@pytest.mark.parametrize(
    ("words", "mistake"),
    [
        ("{radio} {radio_host} {radio_port}", "carries the rig's MAVLink"),
        ("{radio_listen_port}", "where to broadcast"),
        ("{radio_port}", "where to broadcast"),
        ("{radio_host} {radio_port} {radio_shared_port}", "stands for both"),
    ],
)
def test_placeholders_that_make_no_radio_are_refused(tmp_path, words, mistake):
    (tmp_path / "controller.toml").write_text(f'launch = "swarm {{pymavlink}} {words}"')
    with pytest.raises(InputError, match=mistake):
        load_controller(tmp_path)
