"""What `hil identify` finds."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hil.config.vehicle import Vehicle
from hil.measure.distribution import Floats

_SHARE_OF_ERROR, _SHARE_OF_SIGNAL = 0.05, 0.01


@dataclass(frozen=True)
class Estimate:
    key: str
    axis: int | None
    """For a key with three values."""
    before: float
    value: float
    uncertainty: float | None
    """Half the width of a 95% interval. None for what was left alone."""
    why_not: str

    @property
    def name(self) -> str:
        return self.key if self.axis is None else f"{self.key} {'xyz'[self.axis]}"


@dataclass(frozen=True)
class Prediction:
    """One signal in the stretches that were not fitted. Each array has a row for each stretch."""

    name: str
    unit: str
    time_s: Floats
    measured: Floats
    before: Floats
    after: Floats
    counts: NDArray[np.bool_]
    """False where a motor was near its limit."""

    @property
    def error_before(self) -> float:
        return self._root_mean_square(self.before)

    @property
    def error_after(self) -> float:
        return self._root_mean_square(self.after)

    @property
    def is_worse(self) -> bool:
        """By more than a trifle, beside both the error and the signal."""
        signal = float(self.measured[self.counts].std())
        trifle = max(_SHARE_OF_ERROR * self.error_before, _SHARE_OF_SIGNAL * signal)
        return self.error_after > self.error_before + trifle

    def _root_mean_square(self, predicted: Floats) -> float:
        return float(np.sqrt(np.mean((predicted - self.measured)[self.counts] ** 2)))


@dataclass(frozen=True)
class Identification:
    log: Path
    firmware: str
    before: Vehicle
    vehicle: Vehicle
    estimates: tuple[Estimate, ...]
    predictions: tuple[Prediction, ...]
    flight_s: float
    fitted_s: float
    held_out_s: float
    warnings: tuple[str, ...]
    """Reasons to distrust the fit."""
    notes: tuple[str, ...]

    @property
    def is_worse(self) -> bool:
        return any(each.is_worse for each in self.predictions)

    @property
    def never_shown(self) -> list[str]:
        """The keys that no log is asked for."""
        asked = {"name", *(each.key for each in self.estimates)}
        return [key for key in Vehicle.model_fields if key not in asked]
