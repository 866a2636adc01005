"""A compiled controller sends the fields that pymavlink does not know, or leaves them out."""

from pathlib import Path

import pytest

from hil.mavlink.frames import Parser
from hil.mavlink.messages import COMMAND, TIMESYNC
from hil.rig import Rig


@pytest.fixture(scope="module")
def fly(tmp_path_factory):
    controller = Path(__file__).with_name("upstream_fields") / "controller.toml"
    with Rig(controller=controller, out=tmp_path_factory.mktemp("flights")) as rig:
        yield lambda **settings: rig.fly(
            "vertical", set={f"controller.{key}": value for key, value in settings.items()}
        )


def sent(flight, message):
    frames = Parser().feed(flight.record.tlog(1).read_bytes())
    return [frame for frame in frames if (frame.id, frame.component) == (message, 191)]


def test_the_added_fields_reach_the_rig_and_change_nothing(fly):
    full, short = fly(calls="full"), fly(calls="short")
    for flight, command_bytes in ((full, 51), (short, 39)):
        assert {len(frame.payload) for frame in sent(flight, COMMAND)} == {command_bytes}
        assert {len(frame.payload) > 16 for frame in sent(flight, TIMESYNC)} == {flight is full}
        uav, ticks = flight.record.info.uavs[0], flight.record.ticks(1)
        assert uav.idle_round_trips_us
        assert (uav.bad_frames, uav.stray_commands) == (0, 0)
        assert (set(ticks["thrust"]), set(ticks["yaw_rate_radps"])) == ({0.25}, {0.125})
    assert full.record.trajectory().tobytes() == short.record.trajectory().tobytes()


def test_a_request_that_names_the_fcu_is_answered(fly):
    flight = fly(calls="full")
    frames = Parser().feed(flight.record.tlog(1).read_bytes())
    answers = [each.fields() for each in frames if (each.id, each.component) == (TIMESYNC, 1)]
    asked = {frame.fields()[1] for frame in sent(flight, TIMESYNC) if frame.fields()[0] == 0}
    assert len(asked & {token for time_ns, token in answers if time_ns}) > 50


def test_a_command_that_asks_for_thrust_body_fails_and_is_not_read_as_thrust(fly):
    flight = fly(type_mask=128 | 32)
    assert "command_mask" in [check.name for check in flight.checks if check.outcome == "fail"]
