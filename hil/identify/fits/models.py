"""What a vehicle would have measured under a log's commands, by the plant's own laws."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from hil.config.vehicle import GRAVITY_MPS2
from hil.identify.logs.signals import RateTuning
from hil.identify.stretches import STEP_S, Stretches
from hil.measure.distribution import Floats

_LEAST_SHARE = 0.01
_FASTEST_RADPS = 100.0  # An unstable loop is held to this, and so stays a number.


@dataclass(frozen=True)
class Rotors:
    full_mps2: float
    """Full thrust over mass."""
    curve: float
    lag_s: float

    def share(self, thrust: Floats) -> Floats:
        return np.maximum(thrust * (1 - self.curve + self.curve * thrust), _LEAST_SHARE)

    def slope(self, thrust: Floats | float) -> Floats | float:
        return 1 - self.curve + 2 * self.curve * thrust

    def command_for(self, force_mps2: float) -> float:
        share, linear = min(force_mps2 / self.full_mps2, 1), 1 - self.curve
        return float(2 * share / (linear + np.sqrt(linear**2 + 4 * self.curve * share)))

    def speed(self, thrust: Floats) -> Floats:
        """As a share of full speed. It is speed that lags, and thrust goes with its square."""
        wanted, kept = np.sqrt(self.share(thrust)), np.exp(-STEP_S / self.lag_s)
        past = (1 - kept) * self.lag_s / STEP_S - kept  # Exact for a straight line in each step.
        speed: Floats = lfilter([1 - kept - past, past], [1, -kept], wanted - wanted[:, :1], axis=1)
        return speed + wanted[:, :1]


def airspeed_mps(stretches: Stretches, wind_mps: tuple[float, float]) -> Floats:
    """In the body's axes, for a steady wind towards north and east."""
    return np.asarray(stretches.velocity_mps - stretches.north_and_east @ np.array(wind_mps))


def lift_mps2(
    stretches: Stretches, rotors: Rotors, supply: Floats, drag_ps: float, airspeed_mps: Floats
) -> Floats:
    """The force over mass towards the body's top. `supply` is what the voltage does to thrust."""
    motors = (stretches.thrust[:, :, np.newaxis] + stretches.motor_offsets).clip(0, 1)
    thrust = rotors.full_mps2 * supply * np.mean(rotors.speed(motors) ** 2, axis=2)
    return np.asarray(thrust[:, :, np.newaxis] + drag_ps * airspeed_mps[:, :, 2:])


def rates_radps(
    stretches: Stretches, rotors: Rotors, supply: Floats, tuning: RateTuning, bandwidth_ps: float
) -> Floats:
    """Roll and pitch under the log's own controller, as its gyro filter would give them.

    `bandwidth_ps` is the loop's gain in a hover on a full pack. Elsewhere the thrust curve, the
    rotors' speed and the `supply` change it.
    """
    thrust, hover = stretches.thrust, rotors.command_for(GRAVITY_MPS2)
    push = rotors.slope(thrust) / rotors.slope(hover) / np.sqrt(rotors.share(thrust))
    push, speed = (each.T[:, :, np.newaxis] for each in (push, supply * rotors.speed(thrust)))
    integral_ps, lead_s = np.array(tuning.integral_ps), np.array(tuning.lead_s)
    targets = stretches.rate_target_radps.swapaxes(0, 1)

    rate = seen = stretches.interpolated_rates_radps[:, 0]
    target, error = targets[0], targets[0] - seen
    slope = integral = difference = np.zeros_like(rate)
    led, result = error if tuning.leads_on_target else -seen, np.empty_like(targets)
    to_target, to_error, to_slope, to_gyro = (
        STEP_S / (STEP_S + lag_s)
        for lag_s in (
            tuning.target_lag_s,
            tuning.error_lag_s,
            tuning.slope_lag_s,
            tuning.gyro_lag_s,
        )
    )
    to_rotor, feed_forward = 1 - np.exp(-STEP_S / rotors.lag_s), np.array(tuning.feed_forward)
    for step, wanted in enumerate(targets):
        result[step] = seen
        target = target + to_target * (wanted - target)
        error = error + to_error * (target - seen - error)
        led, was = error if tuning.leads_on_target else -seen, led
        slope = slope + to_slope * ((led - was) / STEP_S - slope)
        integral = integral + integral_ps * STEP_S * error
        output = error + integral + lead_s * slope + feed_forward * target
        difference = difference + to_rotor * (push[step] * output - difference)
        rate = rate + bandwidth_ps * STEP_S * speed[step] * difference
        rate = rate.clip(-_FASTEST_RADPS, _FASTEST_RADPS)
        seen = seen + to_gyro * (rate - seen)
    return result.swapaxes(0, 1)
