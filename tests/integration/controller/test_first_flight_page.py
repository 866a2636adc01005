"""The launch line of docs/first-flight.md, and `hil operate`, on loopback's broadcast address."""

import re
import select
import socket
import subprocess

import pytest

from hil.config.controller import load_controller
from hil.config.launch_settings import launch_settings
from hil.config.scenario import load_scenario
from tests.lab.command import HIL, hil
from tests.paths import ROOT
from tests.unit.controller import scripted_fcu
from tests.unit.controller.scripted_fcu import POSCTL, PX4, TIMEOUT_S, heartbeat, mavlink, state
from tests.unit.controller.scripted_fleet import FIELD, origin, system_time

PAGE = (ROOT / "docs" / "first-flight.md").read_text()
ENVIRONMENT = dict(re.findall(r"^([A-Z]+)=(.*)", PAGE, re.MULTILINE))
HERE = [f"origin.{key}={value}" for key, value in FIELD.model_dump().items()]


def pairs(*names):
    return dict(word.split("=") for name in names for word in ENVIRONMENT[name].split())


def values(text):
    return [part if part[-1].isalpha() else float(part) for part in text.split(",")]


@pytest.fixture
def radio():
    with socket.socket(type=socket.SOCK_DGRAM) as unused:
        unused.bind(("127.0.0.1", 0))
        return f"udp:127.255.255.255:{unused.getsockname()[1]}"


def test_the_page_launches_it_as_the_rig_did():
    usage = subprocess.run([scripted_fcu.program(), "--help"], capture_output=True, text=True)
    defaults = dict(re.findall(r"^  (\S+)=([^(\s]+)$", usage.stdout, re.MULTILINE))
    rehearsed = launch_settings(load_scenario("first-flight"), load_controller())
    unused = ("vehicle.rotor_radius_m", "vehicle.battery_sag", "vehicle.battery_hover_s")
    for key in ("process.telemetry", *unused):
        del rehearsed[key]
    given = defaults | pairs("VEHICLE", "FLIGHT", "FIELD")
    assert {k: values(given[k]) for k in rehearsed} == {k: values(v) for k, v in rehearsed.items()}
    (line,) = re.findall(r"^ExecStart=.*", PAGE, re.MULTILINE)
    assert set(re.findall(r"\$\{?(\w+)", line)) == set(ENVIRONMENT)


def test_a_press_of_enter_and_nothing_before_it_has_the_vehicle_take_off(radio, tmp_path):
    words = [word for name in ("VEHICLE", "FLIGHT", "BOARD") for word in ENVIRONMENT[name].split()]
    launch = ("--radio", radio, *words, *HERE, "process.realtime=false")
    command = [*HIL, "operate", "first-flight", "--radio", radio, *(f"--set={w}" for w in HERE)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with (
        scripted_fcu.launched(scripted_fcu.program(), tmp_path / "log", *launch) as fcu,
        subprocess.Popen(command, **pipes) as operator,
    ):
        stamps_ms = iter(range(1000, 1000 + 1000 * TIMEOUT_S, 10))

        def orders_until(words):
            """Those that the FCU gets, until the operator is shown the words."""
            shown, orders = b"", set()
            while words not in shown:
                ms = next(stamps_ms)
                parked = heartbeat(PX4, POSCTL, armed=False), origin(), system_time(ms)
                orders |= {
                    m.command for m in fcu.said(*parked, state(ms, (0, 0, 0)))["COMMAND_LONG"]
                }
                if select.select([operator.stdout], [], [], 0.01)[0]:
                    shown += operator.stdout.read(4096)
            return orders

        try:
            assert mavlink.MAV_CMD_DO_SET_MODE not in orders_until(b"]\nThat arms the vehicles")
            operator.stdin.write(b"\n")
            orders = orders_until(b"uav 1: RVC-NMPC is taking off.")
            assert mavlink.MAV_CMD_DO_SET_MODE in orders
            operator.stdin.close()
            assert operator.wait(TIMEOUT_S) == 0
        finally:
            operator.kill()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["first-flight", "--radio", "udp:127.255.255.255:9"], "has no [origin]"),
        (["endurance", "--radio", "udp:127.255.255.255:9"], "only goal and then"),
        (["head-on", "--radio", "tcp:127.255.255.255:9"], "give udp:ADDRESS:PORT"),
        (["head-on", "--radio", "udp:localhost"], "give udp:ADDRESS:PORT"),
    ],
)
def test_the_operator_refuses_what_it_cannot_send(words, said):
    done = hil("operate", *words)
    assert done.returncode == 2
    assert said in done.stderr
