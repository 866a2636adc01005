"""The part of the script that stores missions and flies them."""

import math
from collections.abc import Iterator

from hil.compare.mission_client import answers, ask, item, send_item, upload
from hil.compare.observations import Observation
from hil.compare.on_the_ground import timeout
from hil.compare.probe import Probe
from hil.fcu.mission_items import MISSION, name_of
from hil.mavlink.frames import mavlink

_SHARE_OF_A_LEG, _LEAST_S = 0.15, 1.5


def protocol(probe: Probe) -> Iterator[Observation]:
    def end_download() -> None:
        ask(probe, "ACK", mavlink.MAV_MISSION_ACCEPTED)

    point = item(probe, "NAV_WAYPOINT", at=(5, 0, 7))
    yield _reply("a list of no mission", ask(probe, "REQUEST_LIST"))
    end_download()
    probe.command("COMPONENT_ARM_DISARM", 1)
    yield _reply("its mode with no mission", probe.switch_to("mission"))
    yield _reply("a start with no mission", probe.command("MISSION_START"))
    probe.come_down()

    yield _reply("a count", ask(probe, "COUNT", 3))
    probe.heard.clear()
    probe.fly(10)
    *requests, last = answers(probe)
    yield Observation(
        group="missions", name="requests that it repeats", value=len(requests), tolerance=2
    )
    yield _reply("its last word on a silent upload", last.get_type())
    ask(probe, "COUNT", 3)
    yield _reply("a refusal of floats", ask(probe, "ACK", mavlink.MAV_MISSION_UNSUPPORTED))
    is_refused = send_item(probe, point, 1).startswith("MAV_MISSION_")
    yield _reply("an item out of order", "refused" if is_refused else "passed over")
    yield _reply("an item in floats", send_item(probe, point, 0, as_int=False))
    yield _reply("an item in integers", send_item(probe, point, 1))
    yield _reply("the last item", send_item(probe, point, 2))
    yield _reply("the last item again", send_item(probe, point, 2))

    yield _reply("an item before a list", ask(probe, "REQUEST_INT", 1))
    yield _reply("a list", ask(probe, "REQUEST_LIST"))
    yield _reply("the first item", ask(probe, "REQUEST_INT", 0))
    yield _reply("the next, in floats", ask(probe, "REQUEST", 1))
    yield _reply("an item beyond the last", ask(probe, "REQUEST_INT", 7))
    ask(probe, "REQUEST_LIST")
    yield _reply("clearing while a download is open", ask(probe, "CLEAR_ALL"))
    end_download()

    back, above_home = item(probe, "NAV_RETURN_TO_LAUNCH"), point.frame
    for what, odd in (
        ("a return with a frame", back._replace(frame=above_home)),
        ("a waypoint in a local frame", point._replace(frame=mavlink.MAV_FRAME_LOCAL_NED)),
        ("a waypoint with NaN for its wait", point._replace(params=(None, 0, 0, 0))),
        ("a servo's item", item(probe, "DO_SET_SERVO", 9, 1500)),
        ("a camera's mode", item(probe, "SET_CAMERA_MODE")),
    ):
        yield _reply(what, upload(probe, [point, odd]))
    upload(probe, [point, point])
    yield _reply("the command for an item", probe.command("DO_SET_MISSION_CURRENT", 1))
    ask(probe, "SET_CURRENT", 1)
    yield _progress(probe, "after an item is set")
    probe.command("COMPONENT_ARM_DISARM", 1)
    yield _reply("its mode with no take-off", probe.switch_to("mission"))
    probe.come_down()
    yield _reply("clearing", ask(probe, "CLEAR_ALL", MISSION))
    yield _reply("a list once cleared", ask(probe, "REQUEST_LIST"))
    end_download()


def survey(probe: Probe) -> Iterator[Observation]:
    first = 0 if probe.is_px4 else 1
    items = [
        item(probe, "NAV_TAKEOFF", at=(0, 0, 8)),
        item(probe, "DO_CHANGE_SPEED", 1, 4, -1),
        item(probe, "NAV_WAYPOINT", at=(24, 0, 8)),
        item(probe, "NAV_WAYPOINT", at=(24, 12, 8)),
        item(probe, "NAV_WAYPOINT", 3, at=(24, 24, 12)),
        item(probe, "NAV_LOITER_TIME", 2, at=(12, 24, 8)),
        item(probe, "NAV_WAYPOINT", at=(12, 12, 8)),
        item(probe, "DO_JUMP", first + 5, 1),
        item(probe, "NAV_DELAY", 2, -1, -1),
        item(probe, "NAV_RETURN_TO_LAUNCH"),
    ]
    ask(probe, "CLEAR_ALL", MISSION)
    yield _reply("a survey", upload(probe, items))
    yield _reply("arming for it", probe.command("COMPONENT_ARM_DISARM", 1))
    yield _reply("its start", probe.command("MISSION_START"))
    yield _says(probe, "as it begins")
    reached, fastest_mps, since_s, corner_m, highest_m = [-1], 0.0, 0.0, math.inf, 0.0
    for time_s in probe.ticks(200):
        north, east, down, *velocity = probe.state[:5]
        corner_m = min(corner_m, math.hypot(north - 24, east))
        highest_m = max(highest_m, -down)
        if reached[-1] <= first + 2:
            fastest_mps = max(fastest_mps, math.hypot(*velocity))
        for told in probe.take("MISSION_ITEM_REACHED"):
            if told.seq != reached[-1]:
                reached.append(told.seq)
                leg_s, since_s = round(time_s - since_s, 2), time_s
                name = f"stretch {len(reached) - 1}, up to {name_of(items[told.seq - first])}"
                yield _lasting(name, leg_s)
        if not probe.fcu.status.armed:
            break
    yield _lasting("the whole survey", time_s)
    yield _reply("the items that it told of", ", ".join(map(str, reached[1:])))
    yield _figure("its top speed", fastest_mps, "m/s", 0.5)
    yield _figure("how far it cuts a corner", corner_m, "m", 0.7)
    yield _figure("the height of its return", highest_m, "m", 0.6)
    yield _figure("how far from home it lands", math.hypot(*probe.state[:2]), "m", 0.5)
    yield _says(probe, "after its return")
    probe.come_down()


def interruptions(probe: Probe) -> Iterator[Observation]:
    """The mission ends in the air, and is then replaced by one that lands."""
    away = item(probe, "NAV_WAYPOINT", at=(80, 0, 5))
    ask(probe, "CLEAR_ALL", MISSION)
    upload(probe, [item(probe, "NAV_TAKEOFF", at=(0, 0, 5)), away])
    probe.command("COMPONENT_ARM_DISARM", 1)
    probe.command("MISSION_START")
    probe.time_until(lambda: probe.state[0] > 5, 30)
    yield _says(probe, "on a mission that ends in the air")
    yield _reply("a pause", probe.command("DO_PAUSE_CONTINUE", 0))
    probe.fly(0.3)
    yield _progress(probe, "after a pause")
    yield _reply("going on", probe.command("DO_PAUSE_CONTINUE", 1))
    probe.switch_to("hold" if probe.is_px4 else "pilot")
    probe.fly(8)
    yield _figure("its speed when it is held", math.hypot(*probe.state[3:6]), "m/s", 0.3)
    yield _reply("its mode again", probe.switch_to("mission"))
    probe.fly(30)
    yield _figure("how far short of its last point it stays", 80 - probe.state[0], "m", 0.7)
    yield _says(probe, "at its end in the air")
    yield _progress(probe, "at its end in the air")

    probe.switch_to("hold" if probe.is_px4 else "pilot")
    ask(probe, "CLEAR_ALL", MISSION)
    back = [item(probe, name, at=(0, 0, 5)) for name in ("NAV_WAYPOINT", "NAV_LAND")]
    upload(probe, back)
    yield _reply("a start in the air", probe.command("MISSION_START"))
    yield _says(probe, "on a mission that lands")
    probe.time_until(lambda: probe.fcu.status.landed, 60)
    disarms_s = probe.time_until(lambda: not probe.fcu.status.armed, 15)
    yield timeout("disarms after a mission's landing", disarms_s, 0.5)
    probe.come_down()


def _reply(name: str, value: str) -> Observation:
    return Observation(group="missions", name=name, value=value)


def _figure(name: str, value: float, unit: str, tolerance: float) -> Observation:
    return Observation(
        group="missions", name=name, value=round(value, 2), unit=unit, tolerance=tolerance
    )


def _lasting(name: str, time_s: float) -> Observation:
    return _figure(name, time_s, "s", round(max(_SHARE_OF_A_LEG * time_s, _LEAST_S), 1))


def _says(probe: Probe, when: str) -> Observation:
    probe.fly(0.2)
    status = probe.fcu.status
    ending = ", to end on the ground" if status.landing else ""
    return _reply(f"its mode {when}", f"{status.mode}, flown by {status.flown_by}{ending}")


def _progress(probe: Probe, when: str) -> Observation:
    probe.heard.clear()
    probe.command("REQUEST_MESSAGE", mavlink.MAVLINK_MSG_ID_MISSION_CURRENT)
    probe.fly(1.2)  # PX4 sends it only at its own rate.
    told = [f"{m.seq} of {m.total}, state {m.mission_state}" for m in probe.take("MISSION_CURRENT")]
    return _reply(f"MISSION_CURRENT {when}", told[-1] if told else "no answer")
