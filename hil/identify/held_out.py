"""The part of a flight that is kept from the fit, and what two vehicles predict of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.identify.fits.battery import Battery
from hil.identify.fits.drag import SideDrag
from hil.identify.fits.finding import Finding
from hil.identify.fits.models import rates_radps
from hil.identify.fits.supply import Supply
from hil.identify.fits.thrust import Thrust
from hil.identify.logs.signals import RateTuning
from hil.identify.result import Prediction
from hil.identify.stretches import BIN_TIMES_S, Stretches, binned
from hil.measure.distribution import Floats

_LONG_FLIGHT, _RUN = 60, 4  # stretches
_SIGNALS = (
    ("force up", "m/s²"),
    ("force forward", "m/s²"),
    ("force right", "m/s²"),
    ("roll rate", "rad/s"),
    ("pitch rate", "rad/s"),
)


@dataclass(frozen=True)
class Behaviour:
    """A vehicle, as far as a log can tell."""

    thrust: Thrust
    air: SideDrag
    supply: Supply
    battery: Battery
    bandwidth_ps: Finding

    def signals(self, stretches: Stretches, tuning: RateTuning) -> Floats:
        lift = self.thrust.lift_mps2(stretches, self.supply, self.air)
        side = self.air.force_mps2(stretches) + (0 if self.air.has_velocity else np.nan)
        factor = self.supply.factor(stretches.voltage_v)
        rates = rates_radps(stretches, self.thrust.rotors, factor, tuning, self.bandwidth_ps.value)
        return np.concatenate([lift, side, rates], axis=2)


def is_held_out(stretches: Stretches) -> NDArray[np.bool_]:
    """Every fourth run in order of liveliness, so that both parts have their share of action.

    The run with the most thrust is always fitted: in a short flight, it alone may show the curve.
    """
    run = np.arange(len(stretches)) // (_RUN if len(stretches) >= _LONG_FLIGHT else 1)
    liveliness = np.bincount(run, stretches.liveliness())
    thrust = np.nan_to_num(binned(stretches.unsaturated(stretches.thrust[:, :, np.newaxis])))
    liveliness[run[thrust.max(axis=(1, 2)).argmax()]] = np.inf
    liveliest_first = np.argsort(-liveliness, kind="stable")
    return np.isin(run, liveliest_first[1::4])


def predictions(
    stretches: Stretches, tuning: RateTuning, before: Behaviour, after: Behaviour
) -> tuple[Prediction, ...]:
    """One for each signal that those stretches have."""
    force = stretches.force_mps2
    sampled = np.concatenate([-force[:, :, 2:], force[:, :, :2], stretches.rates_radps], axis=2)
    old, new = (binned(each.signals(stretches, tuning) + 0 * sampled) for each in (before, after))
    is_free = binned(stretches.is_saturated[:, :, np.newaxis] * 1.0) == 0
    measured, counts = binned(sampled), np.isfinite(old + new) & is_free
    time_s = stretches.start_s[:, np.newaxis] + BIN_TIMES_S
    return tuple(
        Prediction(name, unit, time_s, measured[..., n], old[..., n], new[..., n], counts[..., n])
        for n, (name, unit) in enumerate(_SIGNALS)
        if counts[:, :, n].any()
    )
