"""The gain of the rate loop, from how roll and pitch follow their targets."""

from dataclasses import replace

import numpy as np

from hil.identify.fits.finding import Finding, judged
from hil.identify.fits.models import rates_radps
from hil.identify.fits.regression import Unknown, Values, solve
from hil.identify.fits.supply import Supply
from hil.identify.fits.thrust import LAG, Thrust
from hil.identify.logs.signals import RateTuning
from hil.identify.stretches import Stretches, binned, spread
from hil.measure.distribution import Floats

_BANDWIDTH = Unknown(15, 1, 200, 20)
_NOISE_RADPS = 0.1
_LEAST_SAMPLES, _LEAST_SPREAD_RADPS, _MOST_UNEXPLAINED = 40, 0.02, 0.5
# What no scatter shows: a target's timestamp does not say for how long it held.
_MODEL_SHARE, _MODEL_LAG_S = 0.08, 0.003
_REMEDY = "Fly some brisk turns, and on ArduPilot set the bit for fast attitude in LOG_BITMASK"


def fit_bandwidth(
    stretches: Stretches, thrust: Thrust, supply: Supply, tuning: RateTuning, before_ps: float
) -> Finding:
    factor = supply.factor(stretches.voltage_v)

    def errors(values: Values, of: Stretches = stretches) -> Floats:
        rotors = replace(thrust.rotors, lag_s=values.get("lag", thrust.lag_s.value))
        rates = rates_radps(of, rotors, factor, tuning, values["bandwidth"])
        return binned(of.unsaturated(rates - of.rates_radps))

    is_known = np.isfinite(errors({"bandwidth": _BANDWIDTH.start}))
    if np.count_nonzero(is_known) < _LEAST_SAMPLES:
        return Finding(before_ps, why_not="the log has too little of the rates and their targets")
    measured = spread(np.where(is_known, binned(stretches.rates_radps), np.nan))
    if measured < _LEAST_SPREAD_RADPS:
        return Finding(before_ps, why_not="the vehicle hardly rolls or pitches. Fly brisk turns")

    unknowns = {"bandwidth": _BANDWIDTH} | ({} if thrust.lag_s.is_shown else {"lag": LAG})
    found = solve(errors, unknowns, _NOISE_RADPS)
    loose = f"the rates follow their logged targets too loosely. {_REMEDY}"
    if spread(errors(found.values)) > _MOST_UNEXPLAINED * measured:
        return Finding(before_ps, why_not=loose)
    nearby = {name: replace(each, start=found.values[name]) for name, each in unknowns.items()}
    coarse = solve(lambda values: errors(values, stretches.coarse()), nearby, _NOISE_RADPS)
    value = found.values["bandwidth"]
    doubts = (
        found.uncertainties["bandwidth"],
        (value - coarse.values["bandwidth"]) / 2,
        _MODEL_SHARE * value,
        _MODEL_LAG_S * value**2,
    )
    return judged(value, doubts, widest=0.4 * value, before=before_ps, why_not=loose)
