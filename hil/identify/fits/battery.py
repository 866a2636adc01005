"""The battery, from its voltage against the thrust that it gave."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from hil.config.vehicle import GRAVITY_MPS2
from hil.identify.fits.finding import Finding, judged
from hil.identify.fits.models import Rotors
from hil.identify.fits.regression import Unknown, Values, solve
from hil.identify.fits.supply import Supply
from hil.identify.sampling import Loads
from hil.measure.distribution import Floats

CHARGES = np.array([0.02, 0.08, 0.15, 0.23, 0.4, 0.5, 0.75, 0.85, 0.96, 1])
AT_REST = np.array([2.98, 3.17, 3.29, 3.46, 3.65, 3.742, 3.93, 4.04, 4.11, 4.173]) / 4.173
"""The plant's pack: its voltage at those charges, as a share of a full one's."""

_NOISE = 0.003
_RUNS = 6  # With fewer, leaving out the first would part the take-off from the rest before it.
_MODEL_SHARE = 0.15  # A real pack sags further for some seconds, and the plant's does not.
_LEAST_LOADED = 8
_FALL_PER_TERM, _MOST_TERMS = 0.02, 5
_LEAST_USED, _CHARGE_ERROR = 0.3, 0.1
_TOO_STEADY = "the voltage follows the load too loosely. Log from before take-off to after landing"


@dataclass(frozen=True)
class Battery:
    hover_sag: Finding
    """The share of a full pack's voltage that a hover takes."""
    hover_s: Finding


def fit_battery(loads: Loads, supply: Supply, rotors: Rotors, before: Battery) -> Battery:
    def left_alone(why: str) -> Battery:
        sag, lasts = before.hover_sag.value, before.hover_s.value
        return Battery(Finding(sag, why_not=why), Finding(lasts, why_not=why))

    if not supply.cells:
        return left_alone(supply.why_not)
    loads = loads[supply.is_plausible(loads.voltage_v)]
    voltage, load = loads.voltage_v / supply.full_v, _load(loads, supply, rotors)
    hovered_s = np.cumsum(load * np.diff(loads.airborne_s, prepend=loads.airborne_s[0]))
    if np.count_nonzero(load) < _LEAST_LOADED or hovered_s[-1] <= 0:
        return left_alone(_TOO_STEADY)
    # The voltage at rest is a polynomial in the charge used. The more it falls, the more it bends.
    fifths = np.array_split(voltage[load > 0], 5)
    fall = max(float(np.median(fifths[0]) - np.median(fifths[-1])), 0)
    terms = [str(n) for n in range(min(2 + int(fall / _FALL_PER_TERM), _MOST_TERMS))]

    def at_rest(values: Values) -> Floats:
        return np.asarray(Polynomial([values[term] for term in terms])(hovered_s / hovered_s[-1]))

    # No error lasts while the motors rest, so those rows are dealt among the others, and are never
    # all left out together.
    is_idle = load == 0
    idle, loaded = (np.cumsum(each) / max(each.sum(), 1) for each in (is_idle, ~is_idle))
    dealt = np.argsort(np.where(is_idle, idle, loaded))

    def errors(values: Values) -> Floats:
        return np.asarray(at_rest(values) - values["sag"] * load - voltage)[dealt, np.newaxis]

    unknowns = {term: Unknown(float(term == "0"), -9, 9, 1) for term in terms}
    found = solve(errors, unknowns | {"sag": Unknown(0.03, 0, 0.4, 0.1)}, _NOISE, _RUNS)
    value = found.values["sag"]
    sag = judged(
        value,
        (found.uncertainties["sag"], _MODEL_SHARE * value, 0.001),
        widest=max(0.5 * value, 0.002),
        before=before.hover_sag.value,
        why_not=_TOO_STEADY,
    )
    if not sag.is_shown:
        return left_alone(_TOO_STEADY)
    first, last = np.interp(at_rest(found.values)[[0, -1]], AT_REST, CHARGES).tolist()
    if first - last < _LEAST_USED:
        why_not = f"the flight uses less than {_LEAST_USED:.0%} of the charge"
        return Battery(sag, Finding(before.hover_s.value, why_not=why_not))
    whole_s = float(hovered_s[-1]) / (first - last)
    return Battery(sag, Finding(whole_s, whole_s * math.hypot(_CHARGE_ERROR / (first - last), 0.1)))


def _load(loads: Loads, supply: Supply, rotors: Rotors) -> Floats:
    """Thrust over weight to the power 1.5, which the current goes with."""
    commands = (loads.thrust + np.outer([-1, 1], loads.thrust_deviation)).clip(0, 1)
    force_mps2 = rotors.full_mps2 * rotors.share(commands) * supply.factor(loads.voltage_v)
    return np.where(loads.thrust > 0, np.mean((force_mps2 / GRAVITY_MPS2) ** 1.5, axis=0), 0)
