"""What the model's C does alone is what its Python would have done."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil import native
from hil.config.scenario import load_scenario
from hil.config.scenario.geography import Origin
from hil.fcu import create_fcu
from hil.mavlink.frames import Parser, encode, mavlink
from hil.mavlink.setpoints import read_setpoint
from hil.world.plant import Plant

SCENARIO = load_scenario("head-on", {"fcu.thrust_curve": 0.3, "fcu.command_delay_ms": 3})
values = st.floats(-5, 5, width=32) | st.sampled_from([math.nan, math.inf])


def vehicle():
    plant = Plant(SCENARIO.vehicle, SCENARIO.world, [(0, 0, 500)], [0])
    return plant, create_fcu(SCENARIO, plant, 1)


@given(
    st.sampled_from([(1, 1), (1, 1), (0, 0), (2, 1), (1, 191)]),
    st.sampled_from([128, 128, 128, 7, 135, 192]),
    st.tuples(*[st.floats(-5, 5, width=32)] * 2, values, values),
)
def test_c_passes_on_only_the_body_rates_that_python_follows_and_to_the_same_effect(
    address, mask, command
):
    kind = mavlink.MAVLink_set_attitude_target_message
    (frame,) = Parser().feed(encode(kind(0, *address, mask, [1, 0, 0, 0], *command), 1, 0, 191))
    raw, setpoint = native.ffi.from_buffer(frame.raw), native.new("setpoint")
    assert native.lib.setpoint_read([native.lib.frame_at(raw)], setpoint)
    (by_c, first), (by_python, second) = vehicle(), vehicle()
    force_n = second.follow(frame, read_setpoint(frame), 0.5)
    is_passed_on = native.lib.model_pass_on(first.native, setpoint, 0.5)
    assert is_passed_on == (force_n is not None and mask == 128)
    if is_passed_on:
        assert first.native.passed_on[3] == force_n
        assert by_c.advance().tobytes() == by_python.advance().tobytes()


@given(st.floats(-89, 89), st.floats(-179, 179), st.floats(-1e4, 1e4), st.floats(-1e4, 1e4))
def test_its_latitude_and_longitude_are_those_of_the_scenarios_origin(latitude, longitude, x, y):
    degrees = native.ffi.new("double[2]")
    native.lib.globe_degrees_at(
        [native.lib.globe_origin_at(latitude, longitude, 400)], x, y, degrees
    )
    origin = Origin(latitude_deg=latitude, longitude_deg=longitude, altitude_m=400)
    assert tuple(degrees) == pytest.approx(origin.degrees_at(x, y), abs=1e-11)
