"""What the voltage in a log does to thrust."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.identify.logs.signals import Setup
from hil.identify.sampling import Loads
from hil.measure.distribution import Floats

_FULL_CELL_V, _LOWEST_CELL_V, _HIGHEST_CELL_V = 4.2, 3.2, 4.4
_USUAL_CELLS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 24, 28)
_LEAST_ROWS = 10


@dataclass(frozen=True)
class Supply:
    cells: int = 0
    """0 if the log's voltage is of no use, for the reason `why_not`."""
    why_not: str = ""
    is_made_up_for: bool = False
    """Whether the autopilot raises its outputs as the voltage falls."""
    hover_sag: float = 0.0
    """Thrust is counted from the voltage of a full pack, less this share of it."""

    @property
    def full_v(self) -> float:
        return self.cells * _FULL_CELL_V

    def factor(self, voltage_v: Floats) -> Floats:
        if not self.cells or self.is_made_up_for:
            return np.ones_like(voltage_v)
        share = np.where(self.is_plausible(voltage_v), voltage_v / self.full_v, np.nan)
        return (share / (1 - self.hover_sag)) ** 2

    def is_plausible(self, voltage_v: Floats) -> NDArray[np.bool_]:
        return (voltage_v > self.full_v / 2) & (voltage_v < self.cells * _HIGHEST_CELL_V * 1.05)

    def thrust_at_sag(self, hover_sag: float) -> float:
        """What a full thrust is multiplied by, to count it from that sag instead."""
        if not self.cells or self.is_made_up_for:
            return 1.0
        return ((1 - hover_sag) / (1 - self.hover_sag)) ** 2


def supply_of(loads: Loads, setup: Setup, flown_v: Floats) -> Supply:
    """ArduPilot does not count cells, so its pack is taken to be as full as the voltage allows."""
    if setup.is_simulated:
        return Supply(why_not="simulated firmware makes up its voltage, whatever the thrust")
    is_measured = np.count_nonzero(loads.thrust) >= _LEAST_ROWS and np.ptp(loads.voltage_v) > 0
    if not is_measured or np.mean(flown_v > 0) < 0.5:
        return Supply(why_not="the log has too little of a measured voltage")
    lowest_v, highest_v = np.percentile(loads.voltage_v, (10, 95))
    for cells in (setup.cells, *_USUAL_CELLS) if setup.cells else _USUAL_CELLS:
        if _LOWEST_CELL_V <= highest_v / cells <= _HIGHEST_CELL_V and lowest_v > 0.6 * highest_v:
            return Supply(cells, is_made_up_for=setup.makes_up_for_voltage)
    return Supply(why_not="the voltage is not that of a lithium-polymer pack")
