"""Half seconds of flight, each with all its signals on one grid of times."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d
from scipy.spatial.transform import Rotation

from hil.identify.logs.signals import Series, Signals
from hil.measure.distribution import Floats

STEP_S, LENGTH_S = 0.005, 0.5
LEAD_IN_S = 0.5
"""A model runs for so long before a stretch, and forgets how it was started."""

_LEAD_IN, _STEPS = round(LEAD_IN_S / STEP_S), round((LEAD_IN_S + LENGTH_S) / STEP_S)
_GRID_S = STEP_S * np.arange(_STEPS) - LEAD_IN_S
_STEPS_IN_BIN = 10
BIN_TIMES_S = _GRID_S[_LEAD_IN:].reshape(-1, _STEPS_IN_BIN).mean(axis=1)
_LONGEST_GAP_S = 0.25
_HIGHEST_MOTOR, _RECOVERY_STEPS = 0.99, 31


@dataclass(frozen=True)
class Stretches:
    """Each array runs over stretches, then steps, then axes. What the log lacks is NaN.

    A measurement stands only at the step nearest to it, since one that is interpolated is blunted.
    """

    start_s: Floats
    thrust: Floats
    rate_target_radps: Floats
    coarse_thrust: Floats
    coarse_rate_target_radps: Floats
    """From every other sample, to find out what a slow log costs."""
    force_mps2: Floats
    rates_radps: Floats
    interpolated_rates_radps: Floats
    velocity_mps: Floats
    """In the body's axes, like the next."""
    north_and_east: Floats
    voltage_v: Floats
    motor_offsets: Floats
    """How far each motor's command is from the mean of the four. 0 if the log does not say."""
    is_saturated: NDArray[np.bool_]
    """Whether a motor may have been at its limit, so that the mixer changed the commands."""

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, which: NDArray[np.bool_]) -> "Stretches":
        return Stretches(*(getattr(self, field.name)[which] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = (field.name for field in fields(cls))
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def coarse(self) -> "Stretches":
        return replace(
            self, thrust=self.coarse_thrust, rate_target_radps=self.coarse_rate_target_radps
        )

    def unsaturated(self, values: Floats) -> Floats:
        return np.where(self.is_saturated[:, :, np.newaxis], np.nan, values)

    def liveliness(self) -> Floats:
        """How much the commands vary, clear of saturation, whatever the vehicle made of them."""
        thrust, rates = self.thrust[:, _LEAD_IN:], self.rate_target_radps[:, _LEAD_IN:]
        turning = np.nan_to_num(rates.std(axis=1).sum(axis=1))
        is_free = ~self.is_saturated[:, _LEAD_IN:]
        lively = thrust.std(axis=1) / np.maximum(thrust.mean(axis=1), 0.1) + turning / 2
        return np.asarray(lively * is_free.mean(axis=1))


def cut(signals: Signals, start_s: float) -> Stretches | None:
    """The one that begins then. None if the log has no thrust or accelerometer for it."""
    time_s = start_s + _GRID_S
    near = {name: it.between(time_s[0] - 1, time_s[-1] + 1) for name, it in signals.items()}
    thrust, coarse_thrust = _command(near.get("thrust"), time_s, 1)
    force = _measured(near.get("force_mps2"), time_s, 3)
    if np.isnan(thrust).any() or np.isnan(force[_LEAD_IN:]).all():
        return None
    target, coarse_target = _command(near.get("rate_target_radps"), time_s, 2)
    to_body = _to_body(near.get("attitude"), time_s)
    velocity = _interpolated(near.get("velocity_mps"), time_s, 3)
    motors = np.nan_to_num(_interpolated(near.get("motors"), time_s, 4), nan=0.5)
    arrays: tuple[Any, ...] = (
        np.array(start_s),
        thrust[:, 0].clip(0, 1),
        target,
        coarse_thrust[:, 0].clip(0, 1),
        coarse_target,
        force,
        _measured(near.get("rates_radps"), time_s, 2),
        _interpolated(near.get("rates_radps"), time_s, 2),
        np.einsum("sij,sj->si", to_body, velocity),
        to_body[:, :, :2],
        _interpolated(near.get("voltage_v"), time_s, 1, longest_gap_s=1.5)[:, 0],
        motors - motors.mean(axis=1, keepdims=True),
        _saturated(motors, thrust[:, 0]),
    )
    return Stretches(*(array[np.newaxis] for array in arrays))


def binned(values: Floats) -> Floats:
    """Means over 50 ms, which are rid of most vibration. The lead-in is dropped."""
    bins = values[:, _LEAD_IN:].reshape(len(values), -1, _STEPS_IN_BIN, values.shape[-1])
    counts = np.isfinite(bins).sum(axis=2)
    means: Floats = np.nansum(bins, axis=2) / np.where(counts, counts, np.nan)
    return means


def spread(values: Floats) -> float:
    """The mean distance from the median of each axis. 0 if there are no values."""
    rows = values.reshape(-1, values.shape[-1])
    rows = rows[np.isfinite(rows).all(axis=1)]
    return float(np.abs(rows - np.median(rows, axis=0)).mean()) if len(rows) else 0.0


def with_recovery(at_limit: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Those steps, and the ones after them in which the rotors still show it."""
    return np.asarray(maximum_filter1d(at_limit, _RECOVERY_STEPS, origin=_RECOVERY_STEPS // 2))


def _interpolated(
    series: Series | None, time_s: Floats, width: int, longest_gap_s: float = _LONGEST_GAP_S
) -> Floats:
    """All NaN, unless the samples reach from end to end with no gap."""
    if series:
        after = np.searchsorted(series.time_s, time_s)
        if after[0] > 0 and after[-1] < len(series):
            gaps_s = series.time_s[after] - series.time_s[after - 1]
            if gaps_s.max() <= longest_gap_s:
                return series.at(time_s)
    return np.full((len(time_s), width), np.nan)


def _command(series: Series | None, time_s: Floats, width: int) -> tuple[Floats, Floats]:
    fine = _interpolated(series, time_s, width)
    return fine, series[::2].at(time_s) if series and np.isfinite(fine).all() else fine


def _measured(series: Series | None, time_s: Floats, width: int) -> Floats:
    values = np.full((len(time_s), width), np.nan)
    if series:
        steps = np.rint((series.time_s - time_s[0]) / STEP_S).astype(int)
        steps = steps[(steps >= 0) & (steps < len(time_s))]
        values[steps] = series.at(time_s[steps])
    return values


def _to_body(attitude: Series | None, time_s: Floats) -> Floats:
    if attitude and len(attitude) > 1:
        # A quaternion and its negative are one attitude, and must not be averaged.
        agreement = np.sum(attitude.values[1:] * attitude.values[:-1], axis=1)
        signs = np.cumprod(np.where(np.append(1, agreement) < 0, -1, 1))
        attitude = Series(attitude.time_s, attitude.values * signs[:, np.newaxis])
    quaternions = _interpolated(attitude, time_s, 4)
    if not (np.linalg.norm(quaternions, axis=1) > 0.5).all():
        return np.full((len(time_s), 3, 3), np.nan)
    matrices: Floats = Rotation.from_quat(quaternions, scalar_first=True).inv().as_matrix()
    return matrices


def _saturated(motors: Floats, thrust: Floats) -> NDArray[np.bool_]:
    """Yaw alone may stop a motor, as both mixers give that up before they change the thrust.

    Motors 1 and 2 lie opposite, like 3 and 4, so only roll and pitch set those apart.
    """
    highest = motors.max(axis=1)
    at_top = np.maximum(highest, thrust + highest - motors.mean(axis=1)) > _HIGHEST_MOTOR
    tilt = np.abs(motors[:, ::2] - motors[:, 1::2]).max(axis=1) / 2
    return with_recovery(at_top | (tilt > np.minimum(thrust, 1 - thrust)))
