"""The part of the script that flies: take-off, steps, the loss of setpoints, and landing."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from hil.compare.observations import Observation
from hil.compare.on_the_ground import mode, timeout
from hil.compare.probe import Probe, attitude, motion, rates
from hil.config.scenario.conditions import TICK_MS
from hil.fcu.airframe import parameters_of
from hil.mavlink.frames import mavlink
from hil.world.state import ATTITUDE, POSITION, RATES, VELOCITY, in_body

_HEIGHT_M = 10.0
_SAMPLES = 40
_AT_REST_S = 6.0
_CHANGE_OF_KIND_S = 0.6  # For up to 0.5 s, PX4 also runs the loops of the kind of setpoint before.

Read = Callable[[Sequence[float]], float]


def take_off(probe: Probe) -> Iterator[Observation]:
    if not probe.is_px4:
        probe.switch_to("companion")
    probe.command("COMPONENT_ARM_DISARM", 1)
    reply = probe.command("NAV_TAKEOFF", *probe.take_off_to(_HEIGHT_M))
    yield Observation(group="replies", name="take-off", value=reply)
    yield timeout("leaves the ground", probe.time_until(lambda: _height_m(probe) > 0.1, 10), 0.5)
    yield mode(probe, "in the take-off")
    climb_s = probe.time_until(lambda: _height_m(probe) > _HEIGHT_M - 1, 20)
    yield timeout(f"climbs on to {_HEIGHT_M - 1:g} m", climb_s, 1)
    probe.fly(_AT_REST_S)
    yield mode(probe, "after the take-off")
    reply = probe.command("COMPONENT_ARM_DISARM", 0)
    yield Observation(group="replies", name="disarming in the air", value=reply)


def steps(probe: Probe) -> Iterator[Observation]:
    """Each begins in a hover."""
    probe.setpoint = motion(velocity=(0, 0, 0))
    probe.fly(1.5)
    reply = probe.switch_to("companion")
    yield Observation(group="replies", name="the companion's mode with setpoints", value=reply)
    hover, more = _thrust(probe, 1), _thrust(probe, 1.3)
    roll, yaw, north, down = RATES.start, RATES.start + 2, VELOCITY.start, VELOCITY.start + 2
    there_and_back = [(0.25, rates(hover, 2)), (0.25, rates(hover, -2)), (0.3, rates(hover))]
    for name, unit, tolerance, read, setpoints in (
        ("roll rate of 2 rad/s, and back", "rad/s", 0.4, _part(roll), there_and_back),
        ("yaw rate of 1 rad/s", "rad/s", 0.15, _part(yaw), [(0.8, rates(hover, 0, 1))]),
        ("thrust of 1.3 times its weight", "m/s", 0.25, _part(down), [(0.8, rates(more))]),
        ("roll of 20°", "deg", 2.0, _roll_deg, [(0.8, attitude(hover, 20))]),
        ("speed of 3 m/s", "m/s", 0.3, _part(north), [(4, motion(velocity=(3, 0, 0)))]),
        ("climb of 1.5 m/s", "m/s", 0.2, _part(down), [(4, motion(velocity=(0, 0, -1.5)))]),
    ):
        _come_to_rest(probe)
        if isinstance(setpoints[0][1], mavlink.MAVLink_set_attitude_target_message):
            probe.setpoint = attitude(hover, 0) if unit == "deg" else rates(hover)
            probe.fly(_CHANGE_OF_KIND_S)
        probe.heard.clear()
        yield _response(probe, name, unit, tolerance, read, setpoints)
        if setpoints is there_and_back:
            yield _age_of_rates(probe)
    _come_to_rest(probe)
    away = [(8, motion(position=(5, 0, -_HEIGHT_M)))]
    yield _response(probe, "place 5 m away", "m", 0.5, _part(POSITION.start), away)


def loss_of_setpoints(probe: Probe) -> Iterator[Observation]:
    probe.setpoint = motion(velocity=(2, 0, 0))
    probe.fly(4)
    probe.setpoint = None
    slow_s = probe.time_until(lambda: probe.state[VELOCITY.start] < 1.5, 10)
    yield timeout("slows when setpoints stop", slow_s, 0.4)
    probe.fly(4)
    yield mode(probe, "after setpoints have stopped")
    probe.setpoint = motion(velocity=(0, 0, 0))
    yield mode(probe, "when they come again")
    probe.setpoint = None


def landing(probe: Probe) -> Iterator[Observation]:
    nowhere = math.nan if probe.autopilot.rules == "px4" else 0
    reply = probe.command("NAV_LAND", 0, 0, 0, *[nowhere] * 4)
    yield Observation(group="replies", name="landing", value=reply)
    yield mode(probe, "in the landing")
    probe.time_until(lambda: _height_m(probe) < 0.1, 60)
    speed_mps = probe.state[VELOCITY.start + 2]
    yield Observation(
        group="steps", name="speed of the touchdown", value=speed_mps, unit="m/s", tolerance=0.1
    )
    probe.time_until(lambda: _height_m(probe) <= 0, 5)
    yield timeout(
        "knows that it has landed", probe.time_until(lambda: probe.fcu.status.landed, 15), 0.7
    )
    yield timeout("then disarms", probe.time_until(lambda: not probe.fcu.status.armed, 15), 0.5)
    yield mode(probe, "after the landing")


def _response(
    probe: Probe,
    name: str,
    unit: str,
    tolerance: float,
    read: Read,
    setpoints: Sequence[tuple[float, Any]],
) -> Observation:
    before, values = read(probe.state), []
    for seconds, probe.setpoint in setpoints:
        values += [round(read(probe.state) - before, 3) for _ in probe.ticks(seconds)]
    every = len(values) // _SAMPLES
    samples = tuple(values[every - 1 :: every])
    return Observation(group="steps", name=name, value=samples, unit=unit, tolerance=tolerance)


def _come_to_rest(probe: Probe) -> None:
    probe.setpoint = motion(position=(0, 0, -_HEIGHT_M))
    probe.fly(_AT_REST_S)
    probe.time_until(lambda: math.dist(probe.state[:6], (0, 0, -_HEIGHT_M, 0, 0, 0)) < 0.15, 20)
    probe.fly(2)


def _thrust(probe: Probe, weights: float) -> float:
    scenario, vehicle = probe.scenario, probe.scenario.vehicle
    if probe.autopilot.tuning(parameters_of(scenario)).thrust_is_climb_rate:
        return weights / 2
    return scenario.fcu.thrust_for(min(weights * vehicle.weight_n / vehicle.full_thrust_n, 1))


def _age_of_rates(probe: Probe) -> Observation:
    """The delay that best explains how the roll rates just heard differ from the true ones."""
    heard = [each for each in probe.heard if each.frame.name == probe.autopilot.state_to_answer]
    true = np.array([each.state[RATES.start] for each in heard])
    told = np.array([each.frame.message().rollspeed for each in heard])
    age_ms = None
    if len(heard) > 1 and (slope := np.gradient(true, TICK_MS)).any():
        age_ms = round(float((true - told) @ slope / (slope @ slope)), 1)
    # That of PX4 lies between 5 and 18 ms, as its timers happen to fall in each boot.
    tolerance_ms = 8 if probe.autopilot.rules == "px4" else 3
    return Observation(
        group="stamps", name="age of a body rate", value=age_ms, unit="ms", tolerance=tolerance_ms
    )


def _height_m(probe: Probe) -> float:
    return -probe.state[POSITION.start + 2]


def _part(index: int) -> Read:
    return lambda state: state[index]


def _roll_deg(state: Sequence[float]) -> float:
    _, right, down = in_body(state[ATTITUDE], (0, 0, 1))
    return math.degrees(math.atan2(right, down))
