"""One pass over a trajectory of any length, for what the charts need of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.measure.distribution import Floats
from hil.record import Record, layout
from hil.report.charts.thinning import Envelope

WINDOW_S = 20.0
"""Longer flights have their paths drawn only around the closest approach."""
_OF_A_MISSION_S = 300.0
"""One that takes off or has a trajectory is too slow for that to show much."""


@dataclass(frozen=True)
class Motion:
    duration_s: float
    separation: Envelope
    """Of the closest pair. Empty for a lone vehicle."""
    corners_m: Floats
    """The lowest and the highest x, y and z of any vehicle."""
    top_speed_mps: float
    moment_s: float
    """The closest approach, or the start for a lone vehicle."""
    times_s: Floats
    """The window's samples, with `moment_s` among them."""
    positions_m: Floats
    """In the window, as [sample, body, axis]."""
    speeds_mps: Floats
    is_whole: bool
    """Whether the window holds all of the flight."""


def motion_of(record: Record, moment_s: float, spans: int) -> Motion:
    scenario = record.info.scenario
    is_a_mission = scenario.meets_the_ground or any(u.trajectory or u.plan for u in scenario.uav)
    count, window_s = scenario.count, _OF_A_MISSION_S if is_a_mission else WINDOW_S
    duration_s = (record.samples - 1) * layout.SAMPLE_PERIOD_S
    separation = Envelope(0, duration_s, spans)
    corners, top_speed = [], 0.0
    for first, states in record.trajectory_pieces():
        positions = _finite(states["position_m"])
        times_s = (first + np.arange(len(states))) * layout.SAMPLE_PERIOD_S
        separation.add(times_s, nearest_pairs(positions, count)[0])
        corners += [positions[:, :count].min(axis=(0, 1)), positions[:, :count].max(axis=(0, 1))]
        top_speed = max(top_speed, _speeds(states["velocity_mps"][:, :count]).max())

    start_s = max(min(moment_s - window_s / 2, duration_s - window_s), 0)
    first = round(start_s / layout.SAMPLE_PERIOD_S)
    states = record.trajectory(first, first + round(window_s / layout.SAMPLE_PERIOD_S) + 1)
    sampled_s = (first + np.arange(len(states))) * layout.SAMPLE_PERIOD_S
    moment_s = float(np.clip(moment_s, sampled_s[0], sampled_s[-1]))
    times_s = np.union1d(sampled_s, [moment_s])
    positions = _resampled(_finite(states["position_m"]), sampled_s, times_s)
    separation.add(times_s, nearest_pairs(positions, count)[0])
    return Motion(
        duration_s,
        separation,
        np.array([np.min(corners, axis=0), np.max(corners, axis=0)]),
        float(top_speed),
        moment_s,
        times_s,
        positions,
        _resampled(_speeds(states["velocity_mps"]), sampled_s, times_s),
        duration_s <= window_s,
    )


def nearest_pairs(positions_m: Floats, vehicles: int) -> tuple[Floats, NDArray[np.intp]]:
    """For each sample, the least distance from a vehicle to another body, and which two it is."""
    samples = np.arange(len(positions_m))
    least = np.full(len(samples), np.inf)
    pairs = np.zeros((len(samples), 2), int)
    for first in range(min(vehicles, positions_m.shape[1] - 1)):
        offsets = positions_m[:, first + 1 :] - positions_m[:, first, None]
        squares = np.einsum("sbk,sbk->sb", offsets, offsets)
        other = squares.argmin(axis=1)
        closer = squares[samples, other] < least
        least[closer] = squares[samples, other][closer]
        pairs[closer, 0], pairs[closer, 1] = first, first + 1 + other[closer]
    return np.sqrt(least), pairs


def _finite(values: NDArray[np.generic]) -> Floats:
    """A record must draw even if its physics diverged."""
    return np.asarray(np.nan_to_num(values.astype(float), posinf=0, neginf=0))


def _speeds(velocities: NDArray[np.generic]) -> Floats:
    return np.asarray(np.linalg.norm(_finite(velocities), axis=-1))


def _resampled(values: Floats, sampled_s: Floats, times_s: Floats) -> Floats:
    place = np.interp(times_s, sampled_s, np.arange(len(sampled_s)))
    before, after = np.floor(place).astype(int), np.ceil(place).astype(int)
    share = (place - before).reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray(values[before] * (1 - share) + values[after] * share)
