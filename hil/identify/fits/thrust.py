"""Full thrust, its curve, the rotors' lag and vertical drag, from the force along the body's z."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hil.config.vehicle import GRAVITY_MPS2
from hil.identify.fits.drag import DRAG, NO_VELOCITY, SideDrag, judged_drag
from hil.identify.fits.finding import Finding, judged
from hil.identify.fits.models import Rotors, lift_mps2
from hil.identify.fits.regression import Solution, Unknown, Values, solve
from hil.identify.fits.supply import Supply
from hil.identify.stretches import Stretches, binned, spread
from hil.measure.distribution import Floats

LAG = Unknown(0.04, 0.002, 0.5, 0.05)

_NOISE_MPS2 = 0.2
_LEAST_SPREAD_MPS2, _MOST_UNEXPLAINED = 0.1, 0.7
# What no scatter shows: an accelerometer's calibration, timestamps, and unseen saturation.
_MODEL_FULL_SHARE, _MODEL_CURVE, _MODEL_LAG_S = 0.03, 0.03, 0.008


@dataclass(frozen=True)
class Thrust:
    full_mps2: Finding
    curve: Finding
    lag_s: Finding
    drag_ps: Finding
    full_range_mps2: tuple[float, float] | None = None
    """Where the curve is not shown: the full thrust under those that the log allows."""

    @classmethod
    def of(cls, full_mps2: float, curve: float, lag_s: float, drag_ps: float) -> "Thrust":
        return cls(Finding(full_mps2), Finding(curve), Finding(lag_s), Finding(drag_ps))

    @property
    def rotors(self) -> Rotors:
        return Rotors(self.full_mps2.value, self.curve.value, self.lag_s.value)

    def times(self, factor: float, doubt: float) -> "Thrust":
        """`doubt` is the factor's uncertainty."""
        full, ends = self.full_mps2, self.full_range_mps2
        uncertainty = math.hypot(factor * (full.uncertainty or 0), doubt * full.value)
        return replace(
            self,
            full_mps2=Finding(full.value * factor, uncertainty),
            full_range_mps2=(ends[0] * factor, ends[1] * factor) if ends else None,
        )

    def lift_mps2(self, stretches: Stretches, supply: Supply, air: SideDrag) -> Floats:
        factor, airspeed = supply.factor(stretches.voltage_v), air.airspeed_mps(stretches)
        return lift_mps2(stretches, self.rotors, factor, self.drag_ps.value, airspeed)


def fit_thrust(stretches: Stretches, supply: Supply, air: SideDrag, before: Thrust) -> Thrust:
    problem = _Problem(stretches, supply, air)
    found = problem.solve({})
    coarse = _Problem(stretches.coarse(), supply, air).solve({})
    value = found.values
    error = {
        name: math.hypot(found.uncertainties[name], (value[name] - coarse.values[name]) / 2)
        for name in value
    }

    measured = spread(binned(stretches.unsaturated(stretches.force_mps2[:, :, 2:])))
    unexplained = spread(problem.errors(value))
    why_not = ""
    if measured < _LEAST_SPREAD_MPS2:
        why_not = "thrust hardly varies. Fly some brisk climbs and descents"
    elif unexplained > _MOST_UNEXPLAINED * measured:
        why_not = "the force follows the command too loosely. Fly some brisk climbs and descents"
    shown = {
        "curve": judged(
            value["curve"],
            (error["curve"], _MODEL_CURVE),
            widest=0.25,
            before=before.curve.value,
            why_not="thrust varies over too narrow a range. Fly some brisk climbs and descents",
        ),
        "lag": judged(
            value["lag"],
            (error["lag"], _MODEL_LAG_S),
            widest=max(0.4 * value["lag"], 0.012),
            before=before.lag_s.value,
            why_not="thrust changes too slowly, or is logged too seldom",
        ),
        "drag": judged_drag(stretches, 2, value["drag"], error["drag"], before.drag_ps.value),
    }
    if why_not:
        had = {"curve": before.curve, "lag": before.lag_s, "drag": before.drag_ps}
        shown = {name: Finding(each.value, why_not=why_not) for name, each in had.items()}
    if not air.has_velocity:
        shown["drag"] = Finding(before.drag_ps.value, why_not=NO_VELOCITY)

    full, doubt, full_range = value["full"], error["full"], None
    if not shown["curve"].is_shown:
        allowed = 1.0 if why_not else math.hypot(error["curve"], _MODEL_CURVE)
        curves = np.clip([value["curve"] - allowed, value["curve"] + allowed], 0, 1).tolist()
        given = problem.solve({"curve": before.curve.value})
        full = given.values["full"]
        ends = [full, *(problem.solve({"curve": each}).values["full"] for each in curves)]
        full_range = min(ends), max(ends)
        doubt = max(max(ends) - full, full - min(ends)) + given.uncertainties["full"]
    full_mps2 = Finding(full, math.hypot(doubt, _MODEL_FULL_SHARE * full))
    return Thrust(full_mps2, shown["curve"], shown["lag"], shown["drag"], full_range)


@dataclass(frozen=True)
class _Problem:
    stretches: Stretches
    supply: Supply
    air: SideDrag

    def errors(self, values: Values) -> Floats:
        model = Thrust.of(values["full"], values["curve"], values["lag"], values["drag"])
        lift = model.lift_mps2(self.stretches, self.supply, self.air)
        return binned(self.stretches.unsaturated(lift + self.stretches.force_mps2[:, :, 2:]))

    def solve(self, fixed: Values) -> Solution:
        """It starts from the log alone, so a wrong vehicle cannot lead it astray."""
        curve = Unknown(fixed.get("curve", 0.2), 0, 1, 1)
        usual = Rotors(1, curve.start, 1).share(self.stretches.thrust)
        full_mps2 = GRAVITY_MPS2 / float(np.median(usual))
        unknowns = {
            "full": Unknown(full_mps2, 0.1 * GRAVITY_MPS2, 200 * GRAVITY_MPS2, full_mps2),
            "curve": curve,
            "lag": LAG,
            "drag": DRAG,
        }
        free = {name: each for name, each in unknowns.items() if name not in fixed}
        found = solve(lambda values: self.errors(values | fixed), free, _NOISE_MPS2)
        return replace(found, values=found.values | fixed)
