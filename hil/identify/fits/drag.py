"""Drag along the body's x and y, where the accelerometer feels nothing else."""

from dataclasses import dataclass

import numpy as np

from hil.identify.fits.finding import Finding, judged
from hil.identify.fits.models import airspeed_mps
from hil.identify.fits.regression import Unknown, Values, solve
from hil.identify.stretches import Stretches, binned, spread
from hil.measure.distribution import Floats

DRAG = Unknown(0.2, 0, 10, 1)
NO_VELOCITY = "the log has no velocity or attitude for most of the flight"
TOO_STEADY = "the speed along this axis varies too little"

_NOISE_MPS2 = 0.2
_LEAST_SPREAD_MPS, _SLOW_MPS = 0.15, 5.0
_MODEL_SHARE, _MODEL_PS = 0.05, 0.02
_WIND = Unknown(0, -30, 30, 5, is_near_start=True)
_BIAS = Unknown(0, -3, 3, 0.3, is_near_start=True)


@dataclass(frozen=True)
class SideDrag:
    drag_ps: tuple[Finding, Finding]
    """Force per airspeed, over mass."""
    wind_mps: tuple[float, float] = (0.0, 0.0)
    bias_mps2: tuple[float, float] = (0.0, 0.0)
    has_velocity: bool = True

    def airspeed_mps(self, stretches: Stretches) -> Floats:
        if not self.has_velocity:
            return np.zeros_like(stretches.velocity_mps)
        return airspeed_mps(stretches, self.wind_mps)

    def force_mps2(self, stretches: Stretches) -> Floats:
        drag_ps = np.array([each.value for each in self.drag_ps])
        return np.asarray(self.bias_mps2 - drag_ps * self.airspeed_mps(stretches)[:, :, :2])


def fit_side_drag(stretches: Stretches, before_ps: tuple[float, float]) -> SideDrag:
    if np.isfinite(stretches.velocity_mps).mean() < 0.5:
        x, y = (Finding(each, why_not=NO_VELOCITY) for each in before_ps)
        return SideDrag((x, y), has_velocity=False)

    weights = weights_by_speed(stretches)

    def model(it: Values) -> SideDrag:
        drag_ps = Finding(it["x"]), Finding(it["y"])
        return SideDrag(drag_ps, (it["north"], it["east"]), (it["bias_x"], it["bias_y"]))

    def errors(values: Values) -> Floats:
        force = model(values).force_mps2(stretches)
        return weights * binned(force - stretches.force_mps2[:, :, :2])

    others = {"north": _WIND, "east": _WIND, "bias_x": _BIAS, "bias_y": _BIAS}
    found = solve(errors, {"x": DRAG, "y": DRAG} | others, _NOISE_MPS2)
    x, y = (
        judged_drag(stretches, axis, found.values[name], found.uncertainties[name], before_ps[axis])
        for axis, name in enumerate("xy")
    )
    kept = {"x": x.value, "y": y.value}
    if not (x.is_shown and y.is_shown):
        found = solve(lambda values: errors(values | kept), others, _NOISE_MPS2)
    rest = model(found.values | kept)
    # Only drag tells of wind. A vehicle that shows none leaves the wind to chance.
    feels_wind = any(each.value > (each.uncertainty or np.inf) for each in (x, y))
    return SideDrag((x, y), rest.wind_mps if feels_wind else (0.0, 0.0), rest.bias_mps2)


def weights_by_speed(stretches: Stretches) -> Floats:
    """An estimator that fails reports great speeds, which would outweigh all the rest."""
    speeds_mps = np.nan_to_num(np.linalg.norm(binned(stretches.velocity_mps), axis=2))
    usual_mps = max(float(np.percentile(speeds_mps, 75)), _SLOW_MPS)
    return np.asarray(usual_mps / np.maximum(speeds_mps, usual_mps))[:, :, np.newaxis]


def judged_drag(
    stretches: Stretches, axis: int, value_ps: float, uncertainty_ps: float, before_ps: float
) -> Finding:
    if spread(binned(stretches.velocity_mps[:, :, [axis]])) < _LEAST_SPREAD_MPS:
        return Finding(before_ps, why_not=TOO_STEADY)
    return judged(
        value_ps,
        (uncertainty_ps, _MODEL_SHARE * value_ps, _MODEL_PS),
        widest=max(0.1, 0.5 * value_ps),
        before=before_ps,
        why_not="the force along this axis follows the speed too loosely",
    )
