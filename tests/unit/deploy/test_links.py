"""The rig's end of a link, and the small parsers beside it."""

import os
import random
import select
import socket
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.deploy.link.radio import open_radio
from hil.deploy.link.self_test import listen
from hil.deploy.link.serial import open_serial
from hil.deploy.link.udp import open_udp
from hil.deploy.process.usage import cpu_list
from hil.deploy.ssh.host_keys import names
from hil.errors import BoardError


def sender_at(address):
    sender = socket.socket(type=socket.SOCK_DGRAM)
    sender.bind((address, 0))
    return sender


def test_udp_listens_on_one_address_and_to_one_peer():
    with (
        open_udp("a") as link,
        sender_at("127.0.0.2") as stranger,
        sender_at("127.0.0.1") as peer,
        sender_at("127.0.0.1") as neighbour,
    ):
        _, host, port = link.far_end.split(":")
        assert host == "127.0.0.1"
        for word in (b"queued", b"later"):
            for sender in (stranger, peer, neighbour):
                sender.sendto(word if sender is peer else b"noise", (host, int(port)))
            assert listen(link, 10, bool) + link.receive() == word


def test_a_controller_that_has_gone_is_no_fault_of_the_link():
    with open_udp("a") as link:
        with sender_at("127.0.0.1") as peer:
            peer.sendto(b"hello", ("127.0.0.1", int(link.far_end.split(":")[2])))
            assert listen(link, 10, bool) == b"hello"
        for _ in range(3):
            link.send(b"state")
        assert link.receive() == b""


def test_a_burst_waits_for_a_line_that_drains():
    burst, arrived = bytes(range(256)) * 1000, bytearray()
    master, slave = os.openpty()
    with open_serial("a", os.ttyname(slave), "/dev/ttyS3", 9600) as link:
        sending = threading.Thread(target=link.send, args=[burst])
        sending.start()
        while len(arrived) < len(burst) and select.select([master], [], [], 10)[0]:
            arrived += os.read(master, 512)
        sending.join()
    os.close(master)
    os.close(slave)
    assert arrived == burst


def test_a_port_that_cannot_be_opened_comes_with_a_remedy(tmp_path):
    missing = open_serial("a", str(tmp_path / "ttyUSB9"), "/dev/ttyS3", 921_600)
    with pytest.raises(BoardError, match=r"ttyUSB9: No such file.*Plug the adapter in"), missing:
        pass
    with open_udp("a") as first:
        taken = open_udp("b", port=int(first.far_end.split(":")[2]))
        with pytest.raises(BoardError, match=r"already in use\. Check rig_address"), taken:
            pass


@given(st.lists(st.tuples(st.integers(0, 255), st.integers(0, 7)), max_size=5))
def test_a_cpu_list_is_read_as_the_kernel_writes_it(spans):
    text = ",".join(f"{first}-{first + more}" if more else str(first) for first, more in spans)
    assert list(cpu_list(text)) == [
        first + step for first, more in spans for step in range(more + 1)
    ]


@pytest.mark.parametrize(
    ("hosts", "name", "fits"),
    [
        ("pi,PI5.example", "pi5.example", True),
        ("*.example", "pi.example", True),
        ("*.example,!pi.example", "pi.example", False),
        ("!pi.example", "other.example", False),
        ("pi?", "pi10", False),
        ("pi.example", "pi-example", False),
        ("pi.example", "[pi.example]:2222", False),
        ("[pi.example]:2222", "[pi.example]:2222", True),
        ("|1|not base64", "pi.example", False),
    ],
)
def test_known_hosts_patterns_mean_what_they_do_to_openssh(hosts, name, fits):
    assert names(hosts, name) == fits


@pytest.mark.parametrize("can_split", [True, False])
@pytest.mark.parametrize(("each", "size"), [(1400, 3960), (82, 82 * 99), (5000, 10_001), (9, 9)])
def test_a_run_of_datagrams_arrives_as_those_datagrams(each, size, can_split):
    run = random.Random(0).randbytes(size)
    with open_radio("a", ["radio"]) as radio, sender_at("127.0.0.1") as peer:
        peer.sendto(b"hello", ("127.0.0.1", int(radio.placeholders["radio_port"])))
        assert select.select([radio], [], [], 10)[0]
        assert radio.receive() == [b"hello"]
        radio.can_split &= can_split
        peer.settimeout(10)
        expected = [run[at : at + each] for at in range(0, size, each)] + [b"", b""]
        radio.send(expected)
        assert [peer.recv(65_535) for _ in expected] == expected
