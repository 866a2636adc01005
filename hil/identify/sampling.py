"""Finds the flight in a log, and keeps a bounded sample of it."""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from hil.config.vehicle import GRAVITY_MPS2
from hil.identify.logs.signals import Channel, Series, Signals
from hil.identify.stretches import LEAD_IN_S, LENGTH_S, Stretches, cut
from hil.measure.distribution import Floats

MOST_STRETCHES = 300

_AFTER_TAKE_OFF_S = 1.0
_BEFORE_LANDING_S = 2.0  # Both autopilots take a second or more to notice one.
_LEAST_HEIGHT_M = 0.3
_LOOK_AROUND_S = 4.0
_MOST_CARRIED = 20_000
_MOST_LOADS = 4000
_IDLE_THRUST = 0.01


@dataclass(frozen=True)
class Loads:
    """The battery over the whole log, in the air and at rest on the ground."""

    voltage_v: Floats
    thrust: Floats
    """The mean command over half a second, and next its standard deviation. 0 at rest."""
    thrust_deviation: Floats
    airborne_s: Floats
    """The time in the air so far."""

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Loads":
        return Loads(*(column[rows] for column in astuple(self)))


@dataclass(frozen=True)
class Sample:
    stretches: Stretches | None
    loads: Loads
    flight_s: float
    """All that was found, of which `stretches` may be a part."""
    channels: frozenset[Channel]
    was_airborne: bool
    ends_airborne: bool


def sample(pieces: Iterable[Signals]) -> Sample:
    sampler = _Sampler()
    for piece in pieces:
        sampler.add(piece)
    return sampler.finish()


class _Sampler:
    def __init__(self) -> None:
        self._signals: Signals = {}
        self._next = -math.inf  # Stretches are numbered by their start.
        self._ground_m: float | None = None
        self._found = 0
        self._kept: dict[int, tuple[float, Stretches]] = {}
        self._stride = 1
        self._loads: list[tuple[float, float, float, float]] = []
        self._load_count, self._load_stride, self._airborne_s = 0, 1, 0.0

    def add(self, piece: Signals) -> None:
        for channel, series in piece.items():
            if series:
                known = self._signals.get(channel)
                self._signals[channel] = known.joined(series) if known else series
        if force := piece.get("force_mps2"):
            self._advance(force.time_s[-1] - _LOOK_AROUND_S)
        for channel, series in self._signals.items():
            first = np.searchsorted(series.time_s, self._next * LENGTH_S - _LOOK_AROUND_S)
            self._signals[channel] = series[max(first - 1, len(series) - _MOST_CARRIED, 0) :]

    def finish(self) -> Sample:
        self._advance(math.inf)
        airborne = self._signals.get("airborne")
        kept = [stretch for _, stretch in self._kept.values()]
        return Sample(
            Stretches.joined(kept) if kept else None,
            Loads(*np.reshape(self._loads, (-1, 4)).T),
            self._found * LENGTH_S,
            frozenset(self._signals),
            self._airborne_s > 0,
            bool(airborne and airborne.values[-1, 0]),
        )

    def _advance(self, until_s: float) -> None:
        force, airborne = self._signals.get("force_mps2"), self._signals.get("airborne")
        if not force or not airborne:
            return
        for number in np.unique(force.time_s // LENGTH_S).tolist():
            if number >= self._next and number * LENGTH_S < until_s:
                self._look_at(number * LENGTH_S, force, airborne)
                self._next = number + 1

    def _look_at(self, start_s: float, force: Series, airborne: Series) -> None:
        end_s = start_s + LENGTH_S
        around = _states(
            airborne, start_s - LEAD_IN_S - _AFTER_TAKE_OFF_S, end_s + _BEFORE_LANDING_S
        )
        down_m, thrust = self._mean("down_m", start_s), self._within("thrust", start_s)
        is_idle = thrust is not None and thrust.max() < _IDLE_THRUST
        if not _states(airborne, start_s, end_s).any():
            self._ground_m = down_m
            if is_idle:
                self._note_load(start_s, np.zeros(1))
            return
        self._airborne_s += LENGTH_S
        # A vehicle that has crashed on its back may never be told that it has landed.
        is_overturned = force.between(start_s, end_s).values[:, 2].mean() > 0.5 * GRAVITY_MPS2
        if thrust is None or is_idle or is_overturned:
            return
        self._note_load(start_s, thrust.clip(0, 1))
        is_low = (
            down_m is not None
            and self._ground_m is not None
            and abs(down_m - self._ground_m) < _LEAST_HEIGHT_M
        )
        if around.all() and not is_low and (stretch := cut(self._signals, start_s)):
            self._keep(stretch)

    def _within(self, channel: Channel, start_s: float) -> Floats | None:
        series = self._signals.get(channel)
        within = series.between(start_s, start_s + LENGTH_S) if series else None
        return within.values if within else None

    def _mean(self, channel: Channel, start_s: float) -> float | None:
        values = self._within(channel, start_s)
        return None if values is None else float(values.mean())

    def _keep(self, stretch: Stretches) -> None:
        """The liveliest of each run of `_stride`, so that the sample spans the whole flight."""
        self._offer(self._found // self._stride, float(stretch.liveliness()[0]), stretch)
        self._found += 1
        if len(self._kept) > MOST_STRETCHES:
            kept, self._kept, self._stride = self._kept, {}, 2 * self._stride
            for run, (liveliness, each) in kept.items():
                self._offer(run // 2, liveliness, each)

    def _offer(self, run: int, liveliness: float, stretch: Stretches) -> None:
        if run not in self._kept or liveliness > self._kept[run][0]:
            self._kept[run] = liveliness, stretch

    def _note_load(self, start_s: float, thrust: Floats) -> None:
        if not (voltage_v := self._mean("voltage_v", start_s)):
            return
        if self._load_count % self._load_stride == 0:
            self._loads.append((voltage_v, thrust.mean(), thrust.std(), self._airborne_s))
        self._load_count += 1
        if len(self._loads) > _MOST_LOADS:
            self._loads, self._load_stride = self._loads[::2], 2 * self._load_stride


def _states(series: Series, start_s: float, end_s: float) -> Floats:
    """All that it was in between those times. Before its first sample it was in the first."""
    first, last = np.searchsorted(series.time_s, (start_s, end_s), side="right")
    return series.values[max(first - 1, 0) : max(last, 1), 0]
