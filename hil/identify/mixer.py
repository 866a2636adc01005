"""What the mixer did between the motors' samples, which both autopilots log at only 10 Hz."""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from hil.identify.logs.signals import RateTuning
from hil.identify.stretches import STEP_S, Stretches, with_recovery

_MARGIN = 1.2


def with_rate_loop(stretches: Stretches, tuning: RateTuning) -> Stretches:
    """Roll and pitch move the motors fast, by what the rate controller makes of the logged rates.

    Yaw moves them slowly, so its part is taken from their samples.
    """
    rates = stretches.interpolated_rates_radps
    error = stretches.rate_target_radps - rates
    led = error if tuning.leads_on_target else -rates
    taken = STEP_S / (STEP_S + tuning.slope_lag_s)
    slope = lfilter([taken], [1, taken - 1], np.diff(led, axis=1, prepend=led[:, :1]), axis=1)
    outputs = np.array(tuning.motor_per_radps) * (error + np.array(tuning.lead_s) * slope / STEP_S)
    roll, pitch = np.nan_to_num(outputs).transpose(2, 0, 1)
    yaw = stretches.motor_offsets[:, :, :2].mean(axis=2)
    offsets = [yaw + roll + pitch, yaw - roll - pitch, -yaw + roll - pitch, -yaw - roll + pitch]
    room = np.minimum(stretches.thrust, 1 - stretches.thrust)
    at_limit = _MARGIN * (np.abs(roll) + np.abs(pitch)) > room
    return replace(
        stretches,
        motor_offsets=np.stack(offsets, axis=2),
        is_saturated=stretches.is_saturated | with_recovery(at_limit),
    )
