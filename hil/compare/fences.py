"""The part of the script that flies at a fence."""

import math
from collections.abc import Iterator

from hil.compare.mission_client import ask, item, upload
from hil.compare.observations import Observation, Value
from hil.compare.probe import Probe, motion
from hil.config.scenario.plan import PlanItem
from hil.fcu.mission_items import FENCE, MISSION
from hil.mavlink.frames import FCU, mavlink

_RADIUS_M, _CEILING_M, _HEIGHT_M, _WALL_M = 30.0, 20.0, 8.0, 15.0


def stored_fence(probe: Probe) -> Iterator[Observation]:
    """A mission leads out of it."""
    if not probe.is_px4:
        _set(probe, FENCE_ENABLE=1)
    yield _seen("a polygon that lacks corners", upload(probe, _box(probe, 5, 9)[:2], FENCE))
    upload(probe, _box(probe, 10, 20), FENCE)
    probe.fly(2)
    yield _seen("arming outside it", probe.command("COMPONENT_ARM_DISARM", 1))
    probe.come_down()
    yield _seen("a polygon", upload(probe, _box(probe, -_WALL_M, _WALL_M), FENCE))
    ask(probe, "CLEAR_ALL", MISSION)
    out = item(probe, "NAV_WAYPOINT", at=(40, 0, 5))
    upload(probe, [item(probe, "NAV_TAKEOFF", at=(0, 0, 5)), out])
    probe.fly(2)
    probe.command("COMPONENT_ARM_DISARM", 1)
    yield _seen("a mission that leaves it", probe.command("MISSION_START"))
    yield from _outcome(probe, "that mission", 25, 4)
    probe.time_until(lambda: not probe.fcu.status.armed, 90)
    probe.come_down()
    ask(probe, "CLEAR_ALL", FENCE)


def fence_of_parameters(probe: Probe) -> Iterator[Observation]:
    if probe.is_px4:
        _set(probe, GF_MAX_HOR_DIST=_RADIUS_M, GF_MAX_VER_DIST=_CEILING_M)
    else:
        _set(probe, FENCE_RADIUS=_RADIUS_M, FENCE_ALT_MAX=_CEILING_M)
        probe.switch_to("companion")
    probe.command("COMPONENT_ARM_DISARM", 1)
    probe.command("NAV_TAKEOFF", *probe.take_off_to(_HEIGHT_M))
    probe.fly(14)
    far = item(probe, "NAV_WAYPOINT", at=(80, 0, probe.take_off_to(_HEIGHT_M)[-1]))
    place = (far.latitude_deg or 0, far.longitude_deg or 0, far.altitude_m or 0)
    how = (-1, mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE, 0, math.nan)
    yield _seen("a place beyond it, in floats", probe.command("DO_REPOSITION", *how, *place))
    head = (1, FCU, far.frame, mavlink.MAV_CMD_DO_REPOSITION, 0, 0)
    whole = (round(1e7 * place[0]), round(1e7 * place[1]), place[2])
    order = mavlink.MAVLink_command_int_message(*head, *how, *whole)
    yield _seen("a place beyond it", probe.result_of(order))
    yield from _outcome(probe, "that command", 4, 0.5)
    for what, setpoint, tolerance_m in (
        ("a position beyond it", motion(position=(_RADIUS_M + 2, 0, -_HEIGHT_M)), 5),
        ("a velocity towards it", motion(velocity=(4, 0, 0)), 1.5),
    ):
        probe.setpoint = motion(position=(0, 0, -_HEIGHT_M))
        probe.fly(1)
        probe.switch_to("companion")
        probe.fly(12)
        probe.setpoint = setpoint
        yield from _outcome(probe, what, 18, tolerance_m)
    probe.setpoint = motion(position=(0, 0, -_HEIGHT_M))
    probe.switch_to("companion")
    probe.fly(12)
    probe.setpoint = motion(velocity=(0, 0, -2))
    highest_m = max(-probe.state[2] for _ in probe.ticks(12))
    yield _seen("the top of a climb towards it", round(highest_m, 2), "m", 0.7)


def _outcome(probe: Probe, of: str, seconds: float, tolerance_m: float) -> Iterator[Observation]:
    probe.failsafes = 0
    furthest_m = max(probe.state[0] for _ in probe.ticks(seconds))
    yield _seen(f"how far it goes on {of}", round(furthest_m, 2), "m", tolerance_m)
    yield _seen(f"what comes of {of}", f"{probe.fcu.status.mode}, {probe.failsafes} failsafes")


def _box(probe: Probe, low_m: float, high_m: float) -> list[PlanItem]:
    corners = ((low_m, low_m), (low_m, high_m), (high_m, high_m), (high_m, low_m))
    corner = "NAV_FENCE_POLYGON_VERTEX_INCLUSION"
    return [item(probe, corner, len(corners), at=(*each, 0)) for each in corners]


def _set(probe: Probe, **values: float) -> None:
    for name, value in values.items():
        kind = mavlink.MAV_PARAM_TYPE_REAL32
        probe.send(mavlink.MAVLink_param_set_message(1, FCU, name.encode(), value, kind))
        probe.fly(0.5)


def _seen(name: str, value: Value, unit: str = "", tolerance: float = 0) -> Observation:
    return Observation(group="fence", name=name, value=value, unit=unit, tolerance=tolerance)
