"""The suite of a program with a mission: that mission, under each condition of a field."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.accept.fitting import Changes
from hil.checks import conditions
from hil.config.controller import Controller
from hil.config.scenario import Scenario
from hil.config.scenario.scale import TYPICAL_DRAG_PS
from hil.measure.control import whenever
from hil.measure.distribution import Floats
from hil.record import Record, UavInfo
from hil.record.layout import SAMPLE_PERIOD_S

_WIND_MPS, _GUST_MPS, _MASS_ERROR = 5, 0.5, 0.05
_CHARGE = 0.5
_COMMAND_DELAY_MS = 60
_POOR_RADIO = {"delay_ms": 100, "jitter_ms": 50, "loss": 0.3, "burst_ms": 200}
_FAULT_S = 2.0
_MARGIN_S = 1.0
"""Two flights in real time are never quite alike, so a fault keeps clear of the mission's ends."""
_OF_ITS_HEIGHT, _HIGH_ENOUGH_M = 0.8, 2.0

_Samples = NDArray[np.intp]


@dataclass(frozen=True)
class FieldCondition:
    name: str
    """As a record's conditions have it."""
    words: str
    """What is cleared."""
    key: str
    """That of `[cannot_happen]` which rules it out."""
    changes: Callable[[Scenario, Record], Changes]
    """From the mission and a flight of it. They never ease what the mission states."""
    is_in_full: Callable[[Scenario], bool]
    """Whether a flight that met the condition had as much of it as `words` say."""
    may_abort: bool = False

    def ruled_out_by(self, mission: Scenario) -> str | None:
        """The team's reason."""
        reason: str | None = getattr(mission.cannot_happen, self.key, None)
        return reason

    def could_reach(self, mission: Scenario, controller: Controller) -> bool:
        return self.key != "radio_faults" or (mission.has_company and controller.listens)

    def is_asked(self, mission: Scenario, controller: Controller) -> bool:
        return self.could_reach(mission, controller) and not self.ruled_out_by(mission)

    def applied(self, mission: Scenario, flown: Record) -> Changes:
        abort = {"require.may_abort": True} if self.may_abort else {}
        return self.changes(mission, flown) | abort


def _at_least(mission: Scenario, table: str, **least: float) -> Changes:
    own = getattr(mission, table)
    return {f"{table}.{key}": value for key, value in least.items() if getattr(own, key) < value}


def _wind(mission: Scenario, _: Record) -> Changes:
    changes = _at_least(mission, "world", wind_mps=_WIND_MPS, gust_mps=_GUST_MPS)
    changes |= {} if mission.world.mass_error else {"world.mass_error": _MASS_ERROR}
    vehicles = {"vehicle": mission.vehicle}
    vehicles |= {f"uav.{n}.vehicle": u.vehicle for n, u in enumerate(mission.uav, 1) if u.vehicle}
    return changes | {
        f"{place}.drag_nspm": [round(TYPICAL_DRAG_PS * vehicle.mass_kg, 6)] * 3
        for place, vehicle in vehicles.items()
        if not any(vehicle.drag_nspm)
    }


def _event(kind: str, name: str, words: str) -> FieldCondition:
    def changes(mission: Scenario, flown: Record) -> Changes:
        own = [each.model_dump(mode="json", exclude_none=True) for each in mission.event]
        ours = [
            {"at_s": at_s, "uav": uav, "kind": kind, "for_s": _FAULT_S}
            for uav, at_s in worst_moments_s(flown).items()
        ]
        return {"event": own + ours}

    def is_in_full(flight: Scenario) -> bool:
        return any(each.kind == kind and (each.for_s or 0) >= _FAULT_S for each in flight.event)

    words = f"{words} for {_FAULT_S:g} s"
    return FieldCondition(name, words, kind.replace("-", "_"), changes, is_in_full, may_abort=True)


def _blackout(mission: Scenario, flown: Record) -> Changes:
    at_s = min(worst_moments_s(flown).values())
    own = [list(span_s) for span_s in mission.radio.blackouts_s]
    return {"radio.blackouts_s": [*own, [at_s, round(at_s + _FAULT_S, 2)]]}


WIND = FieldCondition(
    "wind",
    f"a gusty wind of {_WIND_MPS} m/s",
    "wind",
    _wind,
    lambda flight: flight.world.wind_mps >= _WIND_MPS,
)
USED_BATTERY = FieldCondition(
    conditions.BATTERY,
    "a battery that starts half full",
    "used_battery",
    lambda mission, _: {"world.battery_charge": min(mission.world.battery_charge or 1, _CHARGE)},
    lambda flight: (flight.world.battery_charge or 1) <= _CHARGE,
)
LATE_COMMANDS = FieldCondition(
    "late commands",
    f"commands that act {_COMMAND_DELAY_MS} ms late",
    "late_commands",
    lambda mission, _: _at_least(mission, "fcu", command_delay_ms=_COMMAND_DELAY_MS),
    lambda flight: flight.fcu.command_delay_ms >= _COMMAND_DELAY_MS,
)
POOR_RADIO = FieldCondition(
    "lost reports",
    f"a radio that loses {_POOR_RADIO['loss']:.0%} and is {_POOR_RADIO['delay_ms']} ms late",
    "radio_faults",
    lambda mission, _: _at_least(mission, "radio", **_POOR_RADIO),
    lambda flight: not _at_least(flight, "radio", **_POOR_RADIO),
)
BLACKOUT = FieldCondition(
    "a radio blackout",
    f"a radio that is silent for {_FAULT_S:g} s",
    "radio_faults",
    _blackout,
    lambda flight: any(round(to - at, 2) >= _FAULT_S for at, to in flight.radio.blackouts_s),
    may_abort=True,
)
STALLED_LINK = _event("link-stalls", conditions.STALLED_LINK, "a link to the autopilot that stalls")
LOST_POSITION = _event("position-lost", conditions.LOST_POSITION, "a position that is lost")
TAKE_OVER = _event("pilot-takes-over", conditions.TAKE_OVER, "a pilot who takes over")

FIELD = (
    *(WIND, USED_BATTERY, LATE_COMMANDS, POOR_RADIO),
    *(BLACKOUT, STALLED_LINK, LOST_POSITION, TAKE_OVER),
)


def worst_moments_s(flown: Record) -> dict[int, float]:
    """When a fault should strike each vehicle: where it is fastest, in its turn.

    The mission is shared out among them, so that each stops while the later ones still fly.
    """
    states = flown.trajectory()
    velocity, heights_m = states["velocity_mps"], states["position_m"][..., 2]
    uavs = [uav for uav in flown.info.uavs if uav.cut_off_s is None]
    margin, fault = (round(time_s / SAMPLE_PERIOD_S) for time_s in (_MARGIN_S, _FAULT_S))
    moments_s = {}
    for turn, uav in enumerate(uavs):
        samples = _well_aloft(_on_its_mission(uav, len(states)), heights_m[:, uav.uav - 1])
        inner = samples[margin : -margin - fault]
        inner = inner if inner.size >= len(uavs) else samples[: len(samples) // 2 + 1]
        share = np.array_split(inner, len(uavs))[turn]
        share = share if share.size else inner
        speeds_mps = np.linalg.norm(velocity[share, uav.uav - 1], axis=1)
        moments_s[uav.uav] = round(float(share[speeds_mps.argmax()]) * SAMPLE_PERIOD_S, 2)
    return moments_s


def _well_aloft(samples: _Samples, heights_m: Floats) -> _Samples:
    """A vehicle that is stopped as it lifts off sinks back, whatever its program does."""
    enough_m = min(_OF_ITS_HEIGHT * heights_m[samples].max(), _HIGH_ENOUGH_M)
    high = np.flatnonzero(heights_m[samples] >= enough_m)
    return samples[high[0] : high[-1] + 1]


def _on_its_mission(uav: UavInfo, samples: int) -> _Samples:
    """The samples in which its program steered it, or else those in which it flew at all."""
    steered = whenever(lambda s: s.flown_by == "program" and not s.landed, uav.statuses, 0, samples)
    aloft = whenever(lambda s: not s.landed, uav.statuses, 0, samples, before_any=True)
    is_enough = steered.sum() * SAMPLE_PERIOD_S >= _MARGIN_S
    return np.flatnonzero(steered if is_enough else aloft if aloft.any() else ~aloft)
