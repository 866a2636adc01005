"""The flights by which a mutant is judged harmful: random routes, under random conditions.

They share no scenario and no seed with the acceptance suite. Each condition leads two flights.
"""

import math
from collections.abc import Callable
from random import Random
from typing import Any

from hil.config.loading.overrides import overridden
from hil.config.scenario import Scenario

Keys = dict[str, Any]
Route = Callable[[Random], Keys]

SEED = 7000

_STOCK: list[Keys] = [
    {"fcu.autopilot": "px4"},
    {"fcu.autopilot": "ardupilot", "fcu.parameters": {"GUID_OPTIONS": 8, "ATC_ANGLE_BOOST": 0}},
]


def _around(chance: Random, bearing: float, distance_m: float, height_m: float) -> list[float]:
    place = (distance_m * math.cos(bearing), distance_m * math.sin(bearing), height_m)
    return [round(each + chance.uniform(-0.2, 0.2), 2) for each in place]


def _uav(chance: Random, start: list[float], goal: list[float], **more: Any) -> Keys:
    return {"start": start, "goal": goal, "yaw_deg": chance.randrange(-180, 180), **more}


def _swap(chance: Random, count: int = 0) -> Keys:
    count = count or chance.randint(2, 4)
    first, reach_m = chance.uniform(0, math.tau), chance.uniform(7, 13)
    height_m, uavs = chance.uniform(4, 14), []
    for number in range(count):
        bearing = first + math.tau * (number + chance.uniform(-0.15, 0.15)) / count
        climb_m = chance.uniform(-2, 2)
        start = _around(chance, bearing, reach_m, height_m - climb_m)
        uavs.append(_uav(chance, start, _around(chance, bearing, -reach_m, height_m + climb_m)))
    return {"uav": uavs}


def _crowd(chance: Random) -> Keys:
    return _swap(chance, 8) | {"avoidance.radius_m": 0.7}


def _turns(chance: Random) -> Keys:
    """Each gets another's goal in mid-flight."""
    uavs = _swap(chance, 3)["uav"]
    for uav, other in zip(uavs, uavs[1:] + uavs[:1], strict=True):
        uav["then"] = [{"at_s": round(chance.uniform(0.5, 1.5), 2), "goal": other["goal"]}]
    return {"uav": uavs}


def _stack(chance: Random) -> Keys:
    low_m = chance.uniform(3, 8)
    low, high = (_around(chance, 0, 0, z) for z in (low_m, low_m + chance.uniform(6, 14)))
    return {"uav": [_uav(chance, low, high), _uav(chance, high, low)]}


def _intruders(chance: Random) -> Keys:
    """One comes at a vehicle that hovers, and one at a vehicle that flies towards it."""
    bearing, speed_mps = chance.uniform(0, math.tau), chance.uniform(4, 12)
    velocity = [-speed_mps * math.cos(bearing), -speed_mps * math.sin(bearing), 0]
    hover = _around(chance, 0, 0, 6)
    return {
        "uav": [
            _uav(chance, hover, hover),
            _uav(chance, _around(chance, bearing, -6, 16), _around(chance, bearing, 18, 16)),
        ],
        "intruder": [
            {"start": _around(chance, bearing, 2 * speed_mps + 3, z), "velocity_mps": velocity}
            for z in (6, 16)
        ],
    }


def _obstacles(chance: Random) -> Keys:
    """A sphere or a mast is in one's way, and a wall just behind its goal. Another dives."""
    bearing, height_m = chance.uniform(0, math.tau), chance.uniform(1.5, 4)
    start, goal = (_around(chance, bearing, reach_m, height_m) for reach_m in (-14, 12))
    aside = bearing + math.tau / 4
    dive = _around(chance, aside, 12, chance.uniform(10, 20)), _around(chance, aside, 15, 1.2)
    in_the_way = {
        "kind": chance.choice(["sphere", "cylinder"]),
        "at": _around(chance, bearing, chance.uniform(-4, 4), height_m),
        "radius_m": chance.uniform(0.3, 2),
    }
    normal = [-math.cos(bearing), -math.sin(bearing), 0]
    wall = {"kind": "plane", "at": _around(chance, bearing, 13.8, 0), "normal": normal}
    return {"uav": [_uav(chance, start, goal), _uav(chance, *dive)], "obstacle": [in_the_way, wall]}


def _close(chance: Random) -> Keys:
    bearing, apart_m = chance.uniform(0, math.tau), chance.uniform(0.5, 0.8)
    ends = [[_around(chance, bearing, side * m, 7) for m in (apart_m, -7)] for side in (1, -1)]
    return {"uav": [_uav(chance, *each) for each in ends], "avoidance.radius_m": 0.8}


def _apart(chance: Random) -> Keys:
    """Two low routes with nothing in the way, so there is no reason to leave them."""
    bearing, height_m = chance.uniform(0, math.tau), chance.uniform(2, 5)
    uavs = [
        _uav(chance, *(_around(chance, bearing, side * m, height_m) for m in (5, 25)))
        for side in (1, -1)
    ]
    limits = {"limits.speed_mps": chance.uniform(5, 10), "limits.accel_mps2": chance.uniform(5, 15)}
    return {"uav": uavs, "require.max_stray_m": 1.5, **limits}


def _from_the_ground(chance: Random) -> Keys:
    uavs = _swap(chance, 2)["uav"]
    for uav in uavs:
        uav["via"] = [uav["start"], uav["goal"]]
        uav["start"], uav["goal"] = [*uav["start"][:2], 0], [*uav["goal"][:2], 0]
    ends = {"begin": "ground", "end": "landed", "duration_s": 50}
    return {"uav": uavs, "require.waypoint_radius_m": 0.5, **ends}


def _dead_neighbour(chance: Random) -> Keys:
    """Its board dies near the place that another vehicle passes later."""
    bearing = chance.uniform(0, math.tau)
    start, goal, place = (_around(chance, bearing, m, 8) for m in (-9, 9, chance.uniform(-2, 3)))
    return {
        "uav": [_uav(chance, start, goal, at_s=chance.uniform(1, 5)), _uav(chance, place, place)],
        "event": [{"kind": "board-dies", "uav": 2, "at_s": 0.3}],
    }


def _event(chance: Random, kind: str, **more: Any) -> Keys:
    return {"event": [{"kind": kind, "at_s": round(chance.uniform(0.4, 1.4), 2), **more}]}


def _reset(chance: Random) -> Keys:
    by_m = [chance.uniform(-3, 3) for _ in range(3)]
    return _event(chance, "estimate-reset", by_m=by_m, yaw_deg=chance.uniform(-45, 45))


def _conditions(chance: Random) -> dict[str, tuple[Keys, list[Route]]]:
    """Each with the routes that it may be flown on."""
    between = chance.uniform
    meeting: list[Route] = [_swap, _turns, _stack, _intruders]
    anywhere: list[Route] = [*meeting, _obstacles, _apart]
    gentle = {"limits.speed_mps": between(5, 9)}
    silent_s, noise = between(0.6, 1), between(0.3, 1)
    slow_radio = {"radio.rate_hz": between(5, 20), "radio.delay_ms": between(30, 150)}
    own_frames = {"fcu.own_origin": True, "fcu.own_clock": True, "radio.rate_hz": 20}
    state_noise = {
        "fcu.position_noise_m": 0.04 * noise,
        "fcu.velocity_noise_mps": 0.15 * noise,
        "fcu.attitude_noise_deg": 1.5 * noise,
        "fcu.rate_noise_radps": 0.1 * noise,
    }
    wind = {
        "world.wind_mps": between(3, 8),
        "world.wind_toward_deg": between(-180, 180),
        "world.gust_mps": between(0.2, 0.7),
    }
    stock = {"fcu.stock": True, **chance.choice(_STOCK), **gentle}
    return {
        "crowd": ({}, [_crowd]),
        "obstacles": ({}, [_obstacles]),
        "close-start": ({}, [_close]),
        "ground": (gentle, [_from_the_ground]),
        "dead-board": (gentle, [_dead_neighbour]),
        "slow-radio": (slow_radio, meeting),
        "losses": ({"radio.loss": between(0.1, 0.4), "radio.burst_ms": between(0, 200)}, meeting),
        "jitter": ({"radio.jitter_ms": between(50, 400), "radio.tail_ms": 250}, meeting),
        "blackout": ({"radio.blackouts_s": [[silent_s, silent_s + between(0.2, 1)]]}, meeting),
        "clocks": ({"radio.clock_offset_ms": 10 ** between(1, 4)}, meeting),
        "range": ({"radio.range_m": between(9, 15), **gentle}, meeting),
        "radio-noise": (
            {"radio.position_noise_m": 0.4 * noise, "radio.velocity_noise_mps": noise},
            meeting,
        ),
        "own-frames": (own_frames | {"radio.bandwidth_kbps": between(50, 200)}, meeting),
        "state-noise": (state_noise, anywhere),
        "late-commands": ({"fcu.command_delay_ms": between(20, 80)}, anywhere),
        "reboot": ({"fcu.reboot_at_s": between(0.3, 1.5)}, anywhere),
        "wind": (wind, anywhere),
        "thrust": (
            {"world.thrust_error": between(-0.2, 0.2), "world.mass_error": between(-0.1, 0.15)},
            anywhere,
        ),
        "battery": ({"world.battery_charge": between(0.2, 1), "world.downwash": True}, meeting),
        "positioning": ({"fcu.positioning": chance.choice(["mocap", "rtk"])}, anywhere),
        "tilt": ({"limits.tilt_deg": between(25, 60), **gentle}, anywhere),
        "held-accel": (
            {"limits.hold_accel": True, "limits.accel_mps2": between(4, 12), **gentle},
            anywhere,
        ),
        "slow": ({"limits.speed_mps": between(2, 5), "limits.accel_mps2": between(2, 8)}, anywhere),
        "stock": (stock, anywhere),
        "handover": ({"begin": "handover"}, [_apart, _swap]),
        "take-over": (_event(chance, "pilot-takes-over", uav=1, for_s=between(0.3, 2)), [_apart]),
        "reset": (_reset(chance), [_apart, _obstacles]),
    }


def flights() -> list[Scenario]:
    names = list(_conditions(Random(SEED)))
    return [_flight(f"{name}-{turn}", name) for turn in (1, 2) for name in names]


def _flight(name: str, condition: str) -> Scenario:
    chance = Random(f"{SEED} {name}")
    keys, routes = _conditions(chance)[condition]
    usual: Keys = {
        "duration_s": 25,
        "limits.speed_mps": chance.uniform(8, 20),
        "limits.accel_mps2": chance.uniform(10, 40),
        "avoidance.radius_m": chance.uniform(0.6, 1.4),
        "world.drag": chance.random() < 0.5,
        "fcu.autopilot": chance.choice(["px4", "ardupilot"]),
        "fcu.thrust_curve": chance.choice([0, 0.3]),
    }
    keys = usual | chance.choice(routes)(chance) | keys
    return Scenario.model_validate(overridden({"name": name}, keys))
