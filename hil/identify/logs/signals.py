"""What a log says, whichever autopilot wrote it. Axes are forward-right-down, or NED."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np
from scipy.ndimage import median_filter

from hil.errors import InputError
from hil.identify.logs.tables import LogFile, Table
from hil.measure.distribution import Floats

Channel = Literal[
    "force_mps2",  # The accelerometer's three axes.
    "rates_radps",  # Roll and pitch, filtered as the rate loop gets them.
    "rate_target_radps",
    "thrust",  # From 0 to 1, before the autopilot's own linearisation.
    "velocity_mps",
    "down_m",
    "attitude",  # A quaternion, with w first.
    "voltage_v",
    "airborne",  # 1 or 0.
    "motors",  # The four commands, on the scale of "thrust".
]

_LARGEST = 1e5  # No channel comes near it, unless its bytes are damaged.
_MOST_STRAY_S = 5.0


@dataclass(frozen=True)
class Series:
    time_s: Floats
    values: Floats
    """A row for each time."""

    @classmethod
    def of(cls, time_s: Floats, *columns: Floats) -> Self:
        """In order of time, and without the rows that damage has made absurd."""
        values = np.column_stack(columns).astype(float)
        is_sane = np.abs(time_s - median_filter(time_s, 5, mode="mirror")) <= _MOST_STRAY_S
        is_sane &= (np.abs(values) < _LARGEST).all(axis=1)
        time_s, first = np.unique(time_s[is_sane], return_index=True)
        return cls(time_s, values[is_sane][first])

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | np.ndarray) -> "Series":
        return Series(self.time_s[rows], self.values[rows])

    def joined(self, other: "Series") -> "Series":
        time_s, first = np.unique(np.concatenate([self.time_s, other.time_s]), return_index=True)
        return Series(time_s, np.concatenate([self.values, other.values])[first])

    def later(self, by_s: float) -> "Series":
        return Series(self.time_s + by_s, self.values)

    def between(self, start_s: float, end_s: float) -> "Series":
        return self[slice(*np.searchsorted(self.time_s, (start_s, end_s)))]

    def at(self, time_s: Floats) -> Floats:
        return np.column_stack([np.interp(time_s, self.time_s, each) for each in self.values.T])


Signals = dict[Channel, Series]


@dataclass(frozen=True)
class RateTuning:
    """The autopilot's rate controller, for roll and pitch. The later terms are shares of P."""

    motor_per_radps: tuple[float, ...]
    """How far P moves each motor's command."""
    integral_ps: tuple[float, ...]
    lead_s: tuple[float, ...]
    feed_forward: tuple[float, ...]
    leads_on_target: bool
    """Whether the D term acts on the error, or on the gyro alone."""
    gyro_lag_s: float
    target_lag_s: float
    error_lag_s: float
    slope_lag_s: float


@dataclass(frozen=True)
class Setup:
    firmware: str
    is_simulated: bool
    rate_tuning: RateTuning
    cells: int | None
    makes_up_for_voltage: bool


class Log(ABC):
    file: LogFile
    advice: str
    """How to make this autopilot log all that a fit needs."""

    @property
    def path(self) -> Path:
        return self.file.path

    @abstractmethod
    def pieces(self) -> Iterator[Signals]:
        """Raises as soon as the log shows that it is not a quadrotor's."""

    @abstractmethod
    def setup(self) -> Setup:
        """To be asked after the last piece."""

    def _parameter(self, *names: str, default: float = 0.0) -> float:
        """Under the first of its names that this version has."""
        values = (self.file.parameters.get(name, np.nan) for name in names)
        return next((float(value) for value in values if abs(value) < _LARGEST), default)

    def _not_a_quadrotor(self, what: str) -> InputError:
        return InputError(
            f"{self.path}: is the log of {what}. The rig flies only quadrotors, so give it the log "
            "of one."
        )


def columns(table: Table, names: Sequence[str]) -> list[Floats] | None:
    """None unless it has them all, as numbers."""
    if not all(name in table and table[name].dtype.kind in "fiub" for name in names):
        return None
    with np.errstate(invalid="ignore"):
        return [table[name].astype(float) for name in names]


def first_order_lag_s(cutoff_hz: float) -> float:
    """A cutoff of 0 turns a filter off."""
    return 1 / (2 * np.pi * cutoff_hz) if cutoff_hz > 0 else 0.0


def butterworth_lag_s(cutoff_hz: float) -> float:
    return float(np.sqrt(2)) * first_order_lag_s(cutoff_hz)


def share_of(term: float, proportional: float) -> float:
    return max(term, 0) / proportional if proportional > 0 else 0.0
