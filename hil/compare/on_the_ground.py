"""The part of the script that needs no flight: streams, stamps, parameters and replies."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from hil.compare.observations import Observation
from hil.compare.probe import Probe
from hil.fcu.firmware.parameters import read_parameter
from hil.mavlink.frames import FCU, mavlink

_LISTENING_S = 4.0
_RATE_SHARE = 0.1
_NO_SUCH_MODE = 99


def streams(probe: Probe) -> Iterator[Observation]:
    """Only the messages that the model has."""
    names = ["HEARTBEAT", *probe.autopilot.state_hz, *probe.autopilot.status_hz]
    yield from _rates(probe, "unasked", names)
    if probe.autopilot.rules == "ardupilot":
        everything = (1, FCU, mavlink.MAV_DATA_STREAM_ALL)
        probe.send(mavlink.MAVLink_request_data_stream_message(*everything, 4, 1))
        yield from _rates(probe, "with all groups at 4 Hz", names)
        probe.send(mavlink.MAVLink_request_data_stream_message(*everything, 0, 0))

    state = list(probe.autopilot.state_hz) if probe.autopilot.rules == "ardupilot" else ["ODOMETRY"]
    for name in sorted(state, reverse=True):
        probe.command("SET_MESSAGE_INTERVAL", getattr(mavlink, f"MAVLINK_MSG_ID_{name}"), 10_000)
    yield from _rates(probe, "asked for 100 Hz", state)
    yield from _stamps(probe, state)


def parameters(probe: Probe) -> Iterator[Observation]:
    """Those that the model acts on."""
    for name in sorted(probe.autopilot.parameters.keys() - probe.autopilot.renamed):
        request = mavlink.MAVLink_param_request_read_message(1, FCU, name.encode(), -1)
        value = None
        if probe.answer_to(request, "PARAM_VALUE", lambda told: told.param_id == name):  # noqa: B023
            told = (each.frame for each in probe.heard if each.frame.name == "PARAM_VALUE")
            value = dict(read_parameter(frame, probe.autopilot) for frame in told)[name]
        shown = None if value is None else f"{value:.5g}"
        yield Observation(group="parameters", name=name, value=shown)


def replies(probe: Probe) -> Iterator[Observation]:
    autopilot = probe.autopilot
    companion = autopilot.mode_arguments(autopilot.mode_for("companion"))
    yield mode(probe, "after its boot")
    asked: list[tuple[Any, ...]] = [
        ("a command that it lacks", "USER_1"),
        ("a mode that it lacks", "DO_SET_MODE", 1, _NO_SUCH_MODE),
        ("disarming while disarmed", "COMPONENT_ARM_DISARM", 0),
        ("a request for its version", "REQUEST_MESSAGE", mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION),
        ("the companion's mode with no setpoints", "DO_SET_MODE", 1, *companion),
    ]
    for what, *command in asked:
        yield Observation(group="replies", name=what, value=probe.command(*command))
    yield mode(probe, "after that request")
    request = mavlink.MAVLink_timesync_message(0, 1234)
    answer = probe.answer_to(request, "TIMESYNC", lambda told: told.tc1 and told.ts1 == 1234)
    yield Observation(group="replies", name="TIMESYNC", value="answered" if answer else "no answer")
    probe.switch_to("pilot")
    yield Observation(
        group="replies", name="arming", value=probe.command("COMPONENT_ARM_DISARM", 1)
    )
    probe.fly(0.1)
    idle_s = probe.time_until(lambda: not probe.fcu.status.armed, 15)
    yield timeout("disarms if it does not take off", idle_s, 0.5)


def timeout(name: str, time_s: float | None, tolerance_s: float) -> Observation:
    return Observation(group="timeouts", name=name, value=time_s, unit="s", tolerance=tolerance_s)


def mode(probe: Probe, when: str) -> Observation:
    probe.fly(0.2)
    return Observation(group="modes", name=when, value=probe.fcu.status.mode)


def _rates(probe: Probe, when: str, names: list[str]) -> Iterator[Observation]:
    probe.fly(1)
    probe.heard.clear()
    probe.fly(_LISTENING_S)
    counts = Counter(each.frame.name for each in probe.heard)
    for name in names:
        rate_hz = counts[name] / _LISTENING_S
        tolerance_hz = max(_RATE_SHARE * rate_hz, 1 / _LISTENING_S)
        yield Observation(
            group="streams",
            name=f"{name}, {when}",
            value=rate_hz,
            unit="Hz",
            tolerance=tolerance_hz,
        )


def _stamps(probe: Probe, state: list[str]) -> Iterator[Observation]:
    """Of what it has just heard."""
    heard = [each for each in probe.heard if each.frame.name in state]
    per_ms, beat_ms = (1000, 5) if state == ["ODOMETRY"] else (1, 1)
    stamps_ms = [(each.frame.fields()[0] / per_ms, each.frame.name) for each in heard]
    answered_ms = [ms for ms, name in stamps_ms if name == probe.autopilot.state_to_answer]
    gaps_ms = [later - earlier for earlier, later in pairwise(answered_ms)]
    for name, gap_ms in (("shortest", min), ("longest", max)):
        value = gap_ms(gaps_ms) if gaps_ms else None
        yield Observation(
            group="stamps", name=f"{name} gap", value=value, unit="ms", tolerance=beat_ms
        )
    if len(state) > 1 and heard:
        of_one = (name for ms, name in stamps_ms if ms == answered_ms[len(answered_ms) // 2])
        yield Observation(group="stamps", name="order under one stamp", value=", ".join(of_one))
